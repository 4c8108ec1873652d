"""Avro schemas of the topics, and their columnar codecs. The `.avsc` files are public; the Python is not."""

"""What the sender confirms, Kafka holds."""

from meetpoint.streams.servers.names import Kafka
from meetpoint.streams.servers.sender import Sender
from meetpoint.streams.servers.topics import Topics
from tests.support.kafka_relay import refusing_first_produce


def test_a_first_batch_that_is_refused_is_sent_again_before_any_other(pipeline, on_apache_kafka):
    topic = pipeline.kafka.raw_topic
    messages = [letter * 600_000 for letter in (b"a", b"b", b"c")]  # no two fit in one request
    Topics(pipeline.kafka).create_missing()
    assert pipeline.messages(topic) == []  # so the partition is there, and takes all but what the relay spoils
    with refusing_first_produce(pipeline.kafka.address, topic) as relay:
        sender = Sender(Kafka(relay.address, pipeline.kafka.namespace))
        sender.send(topic, messages, partition=0)
        sender.confirm()
    assert relay.refusals == 1
    assert [message[:1] for message in pipeline.messages(topic)] == [b"a", b"b", b"c"]

"""A batch's messages and their positions, as Kafka gave them."""

from confluent_kafka import Message

from meetpoint.streams.worker.batch import Gathering


def test_each_message_keeps_its_value_and_position_across_gaps_and_slices():
    # Partition 0 lacks offset 7, and one message of partition 1 stands just where that would.
    given = [(0, 5, b"a"), (0, 6, None), (1, 0, b"ccc"), (0, 8, b""), (0, 9, b"ee"), (0, 12, b"f"), (1, 1, b"gg")]
    messages = [Message("t", partition, offset, value=value) for partition, offset, value in given]
    gathered = Gathering()
    for part in (messages[:6], [], messages[6:]):
        gathered.add(part)
    values, expected = gathered.values(), [value or b"" for *_, value in given]
    assert list(values) == [values[position] for position in range(len(values))] == expected
    assert gathered.positions().rows() == [(partition, offset) for partition, offset, _ in given]
    assert gathered.ends == {0: 13, 1: 2}

from hypothesis import given
from hypothesis import strategies as st

from somnolog_protocol.dock import FrameParser, frame

awkward = st.lists(st.sampled_from([0xC0, 0xDB, 0xDC, 0xDD, 0x03, 0x00]), min_size=4).map(bytes)
messages = st.binary(min_size=4, max_size=300) | awkward


@given(st.lists(st.tuples(st.binary() | awkward, messages), max_size=5), st.integers(1, 40))
def test_every_message_is_found_among_noise_however_the_bytes_arrive(pairs, piece):
    stream = b"".join(noise + frame(message) for noise, message in pairs)
    parser = FrameParser()
    found = [m for at in range(0, len(stream), piece) for m in parser.feed(stream[at : at + piece])]
    assert found == [message for _, message in pairs]


@given(messages, st.data())
def test_a_damaged_frame_is_never_a_different_message(message, data):
    wire = frame(message)
    at = data.draw(st.integers(1, len(wire) - 2))
    change = data.draw(st.sampled_from([b"", 2 * wire[at : at + 1], bytes([wire[at] ^ 0x10])]))
    assert FrameParser().feed(wire[:at] + change + wire[at + 1 :]) in ([], [message])

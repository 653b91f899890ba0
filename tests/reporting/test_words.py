"""Numbers as sentences have them."""

from morinet.reporting.words import at_most, number, percent, told_apart


def test_numbers_claim_no_more_than_they_should():
    assert [number(x) for x in (450.2, 12345, 0.00123456, -0.0, 2.5e7)] == ["450", "12,300", "0.00123", "0", "2.5e+07"]
    assert [percent(x) for x in (0.0001, 0.031, 0.57, 0.998, 1)] == ["under 0.1%", "3.1%", "57%", "over 99%", "100%"]
    assert [at_most(x) for x in (0, 0.0031, 0.041)] == ["0.1%", "0.4%", "5%"]
    assert told_apart(23.851, 23.862) == ("23.85", "23.86")

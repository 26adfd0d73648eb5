"""Ways in which an editor, a spreadsheet or a merge spoils a file of numbers."""

import re

NUMBER = re.compile(r"(?<!\S)-?\d\S*")
ODD = [0, 1, -1, 2, 3, 5, 7, 12, 99, 999, -999, -9999, 2003, 0.5, 10**5, 10**9, -(10**9), 2**63]
ODD += [1e-300, 1e-9, 700, 1e99, -1e99, 1e300]
NOT_NUMBERS = ["1O", "\u22121", "1,5", "1.2.3", "1_0", "\uff11", "NA", "inf", "0x1", "1d3", "1e999"]
NOT_NUMBERS += ["'1'", "1;2", "-", "5%", "1" * 20_000 + "x"]


def numbers(text):
    """The spans of those outside comments."""
    blanked = re.sub(r"#.*", lambda comment: " " * len(comment[0]), text)
    return [found.span() for found in NUMBER.finditer(blanked)]


def _line_of(text, position):
    end = text.find("\n", position)
    return text.rfind("\n", 0, position) + 1, len(text) if end < 0 else end + 1


def _span(text, draw):
    """Every line is as likely as another, so that long tables do not take all the damage."""
    by_line = {}
    for span in numbers(text):
        by_line.setdefault(text.rfind("\n", 0, span[0]), []).append(span)
    lines = list(by_line.values())
    return draw.choice(draw.choice(lines[: draw.choice([30, None, None])]))


def to_number(change):
    def damage(text, draw):
        start, end = _span(text, draw)
        return f"{text[:start]}{change(text[start:end], draw)}{text[end:]}"

    return damage


def to_line(change):
    def damage(text, draw):
        start, end = _line_of(text, _span(text, draw)[0])
        return text[:start] + change(text[start:end], draw) + text[end:]

    return damage


def _lines_swapped(text, draw):
    start, middle = _line_of(text, _span(text, draw)[0])
    end = _line_of(text, middle)[1]
    return text[:start] + text[middle:end] + text[start:middle] + text[end:]


def _stretch_lost(text, draw):
    start = _span(text, draw)[0]
    return text[:start] + text[start + draw.randrange(1, 400) :]


odd_value = to_number(lambda _, draw: draw.choice(ODD))

# No whole file can result from these.
SPOILING = {
    "number lost": to_number(lambda word, draw: ""),
    "number twice": to_number(lambda word, draw: f"{word} {word}"),
    "number split": to_number(
        lambda word, draw: word.replace(".", " .") + " 0" * ("." not in word)
    ),
    "not a number": to_number(lambda _, draw: draw.choice(NOT_NUMBERS)),
    "merge marks": to_line(lambda line, _: f"<<<<<<< ours\n{line}=======\n{line}>>>>>>> theirs\n"),
}
# These may leave another model.
CHANGING = {
    "odd value": odd_value,
    "odd values": lambda text, draw: odd_value(odd_value(odd_value(text, draw), draw), draw),
    "sign": to_number(lambda word, _: word[1:] if word[0] == "-" else f"-{word}"),
    "off by one": to_number(lambda word, draw: float(word) + draw.choice([-1, 1])),
    "line of one value": to_line(lambda line, draw: NUMBER.sub(str(draw.choice(ODD)), line)),
    "line lost": to_line(lambda line, _: ""),
    "line twice": to_line(lambda line, _: line * 2),
    "line end lost": to_line(lambda line, _: line.rstrip("\n") + " "),
    "lines swapped": _lines_swapped,
    "stretch lost": _stretch_lost,
    "file twice": lambda text, _: text * 2,
}

"""Walking through an XML file in bounded memory, with no entities expanded."""

import io
from collections.abc import Iterator
from pathlib import Path

from defusedxml import DefusedXmlException, ElementTree

from ..errors import InputError
from ..limits import MAX_ROWS, MAX_XML_DEPTH, refuse_above

_ELEMENTS_PER_ROW = 3


def elements(path: Path, text: str) -> Iterator[tuple[str, dict[str, str]]]:
    """Each element's tag and attributes, in document order."""
    parents: list = []
    try:
        events = ElementTree.iterparse(io.StringIO(text.lstrip()), events=("start", "end"), forbid_dtd=True)
        for count, (event, element) in enumerate(events):
            if event == "start":
                parents.append(element)
                refuse_above(path, len(parents), MAX_XML_DEPTH, "levels of XML nesting")
                refuse_above(path, count / 2, _ELEMENTS_PER_ROW * MAX_ROWS, "XML elements")
                yield element.tag, element.attrib
            else:
                parents.pop()
                if parents:
                    del parents[-1][:]
    except DefusedXmlException:
        raise InputError(
            f"{path}: declares a DOCTYPE or XML entities, which are never expanded. "
            "Save it again from TrackMate."
        ) from None
    except ElementTree.ParseError as error:
        raise InputError(
            f"{path}: the XML is truncated or damaged ({error}). Copy or save it again."
        ) from None

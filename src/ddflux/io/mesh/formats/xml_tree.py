"""The XML of VTU and XDMF files."""

import re
from xml.etree import ElementTree

from ddflux.io.mesh.raw import damaged
from ddflux.io.opening import decode


def parse_xml(data: bytes) -> ElementTree.Element:
    # An editor may change the encoding, and leave the declaration of the old one.
    text = re.sub(r"\A\s*<\?xml[^>]*>", "", decode(data))
    try:
        return ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise damaged(f"it is not valid XML ({error})") from error


def child(parent: ElementTree.Element, tag: str) -> ElementTree.Element:
    if (found := parent.find(tag)) is None:
        raise damaged(f"its <{parent.tag}> has no <{tag}>")
    return found

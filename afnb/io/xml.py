"""XML files: parsed without entities or a DTD, then handed to the reader of their dialect."""

from pathlib import Path
from xml.etree.ElementTree import ParseError

from defusedxml import DefusedXmlException, ElementTree

from afnb.io import aecg, muse
from afnb.io.encoding import decode
from afnb.io.stored import Stored, Unreadable


def open_file(path: Path) -> Stored:
    """Load a GE MUSE or HL7 aECG file."""
    try:
        root = ElementTree.fromstring(decode(path.read_bytes()).strip(" \t\n\0"))
    except DefusedXmlException:
        raise Unreadable(
            "defines XML entities, which afnb never expands. Export it without them."
        ) from None
    except ParseError as error:
        raise Unreadable(
            f"is cut off or not valid XML, at line {error.position[0]}. Copy or export it again."
        ) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]  # Drop the namespace.
    for tag, reader in (("RestingECG", muse), ("AnnotatedECG", aecg)):
        if (document := next(root.iter(tag), None)) is not None:
            stored: Stored = reader.load(document)
            return stored
    raise Unreadable(
        "is XML, but neither GE MUSE (RestingECG) nor HL7 aECG (AnnotatedECG). "
        "Export it as one of those, or as DICOM, EDF or a table."
    )

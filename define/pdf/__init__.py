"""PDF documents under FDA's page rules, for this package and for the study's displays."""

from define.pdf.document import Align, Cell, Document, Row

__all__ = ["Align", "Cell", "Document", "Row"]

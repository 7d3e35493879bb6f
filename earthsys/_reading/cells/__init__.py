"""The first step: bytes, text, workbooks and archives become a grid of cells."""

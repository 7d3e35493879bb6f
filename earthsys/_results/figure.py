"""A Matplotlib figure that a notebook can show."""

import io

from matplotlib.figure import Figure


class NotebookFigure(Figure):
    """A plain Figure shows only as text until pyplot has set up the notebook's back end."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()

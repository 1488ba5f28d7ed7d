"""A matrix as a picture."""

import io

import numpy as np

from sds_sage.hadamard import HadamardMatrix

# A small matrix is enlarged to about this many pixels a side.
_SIDE = 512


def matrix_png(matrix: HadamardMatrix) -> bytes:
    """Return a PNG with a white square for each 1 and a black square for each -1.

    >>> matrix_png(HadamardMatrix([[1, 1], [-1, 1]]))[1:4]
    b'PNG'
    """
    from PIL import Image

    scale = max(1, _SIDE // matrix.order)
    white = matrix.entries > 0
    if scale > 1:
        white = white.repeat(scale, axis=0).repeat(scale, axis=1)
    image = Image.frombytes("1", (len(white), len(white)), np.packbits(white, axis=1).tobytes())
    buffer = io.BytesIO()
    image.save(buffer, format="PNG")
    return buffer.getvalue()

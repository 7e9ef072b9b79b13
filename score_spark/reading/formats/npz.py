"""SciPy's sparse matrices, or an archive of one NumPy array."""

import io
import zipfile

from scipy import sparse

from score_spark.reading.content import Content
from score_spark.reading.file import File
from score_spark.reading.formats.npy import from_array
from score_spark.reading.matrices import from_matrix
from score_spark.reading.source import Request


def read(file: File, request: Request) -> Content:
    data = io.BytesIO(file.read())
    archive = zipfile.ZipFile(data)
    names = archive.namelist()
    if len(names) == 1:
        return from_array(file, request, archive.read(names[0]))
    if "format.npy" not in names:
        raise ValueError(
            f"it holds the arrays {', '.join(names)[:200]}. Save one alone, or use scipy.sparse.save_npz"
        )
    matrix = sparse.load_npz(io.BytesIO(data.getvalue()))
    if hasattr(matrix, "check_format"):  # SciPy trusts the indices of a compressed matrix
        matrix.check_format(full_check=True)
    return from_matrix(file, request, matrix)

"""The model format: the entries in an ONNX file's metadata, and its checksum.

The graph has one input, rows of features as float or double, and an output named
`probabilities` of shape (rows, classes).
"""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

from eegwatch.model.recipe import Recipe
from eegwatch.samples import Floats

FORMAT_VERSION = 1
OUTPUT = "probabilities"

VERSION = "eegwatch.format_version"
RECIPE = "eegwatch.recipe"
PROVENANCE = "eegwatch.provenance"
TEST_VECTOR = "eegwatch.test_vector"
CHECKSUM = "eegwatch.checksum"

# The checksum covers the whole file, with this standing in for the checksum itself.
_UNSEALED = "sha256:" + "0" * 64


def entries(
    recipe: Recipe, provenance: Mapping[str, Any], rows: Floats, probabilities: Floats
) -> dict[str, str]:
    """Build a new model's metadata. It must give `probabilities` for `rows` wherever it runs."""
    return {
        VERSION: str(FORMAT_VERSION),
        RECIPE: json.dumps(recipe.to_json()),
        PROVENANCE: json.dumps(provenance),
        TEST_VECTOR: json.dumps({"rows": rows.tolist(), OUTPUT: probabilities.tolist()}),
        CHECKSUM: _UNSEALED,
    }


def seal(serialised: bytes) -> bytes:
    """Fill in the checksum of a serialised model that holds `entries`."""
    return serialised.replace(_UNSEALED.encode(), _checksum(serialised).encode())


def is_intact(serialised: bytes, checksum: str) -> bool:
    return _checksum(serialised.replace(checksum.encode(), _UNSEALED.encode())) == checksum


def _checksum(serialised: bytes) -> str:
    return "sha256:" + hashlib.sha256(serialised).hexdigest()

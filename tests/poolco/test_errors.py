import pytest
from pydantic import ValidationError

from poolco.errors import from_validation
from poolco.schemas.bids import Bid

STEP = {"mw": 1, "price": 1}


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"segments": []}, "segments: This needs 1 or more items."),
        ({"segments": [STEP] * 20_000}, "segments: This may hold at most "),
        ({"segments": STEP}, "segments: This must be a list."),
        ({"segments": [[1, 1]]}, "segments[0]: This must be an object of named fields."),
        ({"intervals": ["2025-06-01T00:00:00"]}, "intervals[0]: An instant needs its UTC offset"),
    ],
)
def test_a_wrong_shape_is_described_in_the_words_of_a_document_not_of_python(fields, message):
    with pytest.raises(ValidationError) as caught:
        Bid.model_validate({"resource": "G1", "segments": [STEP], **fields})
    assert str(from_validation(caught.value.errors())).startswith(message)

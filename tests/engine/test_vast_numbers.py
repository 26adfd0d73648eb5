"""Every key that takes a whole number, given a vast one, through to the objective."""

import re
from contextlib import suppress

import pytest
from random_models import random_document

from mas.model.errors import InputError
from mas.model.load import from_document
from mas.objective.objective import Objective


@pytest.mark.validation
@pytest.mark.parametrize("vast", [10**9, -(10**9), 10**17, 2**63])
def test_vast_whole_numbers_are_refused_or_harmless(vast):
    tried = set()
    for document in map(random_document, range(20)):
        for section in from_document(document).spec.walk():
            for name, field in type(section).model_fields.items():
                kind = re.sub(r"Literal\[.*?\]", "", str(field.annotation))
                if (
                    section.path
                    and re.search(r"\bint\b", kind)
                    and (type(section), name) not in tried
                ):
                    tried.add((type(section), name))
                    value = sorted([vast, 2002]) if "tuple" in kind else vast
                    with suppress(InputError):
                        Objective(from_document(document, None, [f"{section.path}.{name}={value}"]))
    print(f"{len(tried)} keys at {vast}")

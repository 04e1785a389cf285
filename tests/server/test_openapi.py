"""A short, seeded run of schemathesis. docs/http.md has the command for a long one."""

import pytest
import schemathesis
from ah50_market import DUAL_H
from hypothesis import given, settings
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks
from served import BEARER

CHECKS = (
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
)
KNOWN = {"id": "X", "table": "prices", "name": "csi-a50"}


@pytest.fixture
def schema(serve):
    found = schemathesis.openapi.from_url(f"{serve(stream_seconds=0.01).server.url}/openapi.json")
    found.validate()
    return found


def test_generated_requests_get_the_answers_that_the_document_promises(schema):
    operations = [found.ok() for found in schema.get_all_operations()]
    assert len(operations) > 15
    for operation in operations:

        @settings(max_examples=10)
        @given(operation.as_strategy())
        def answers(case):
            # Otherwise nearly every request would end at "there is no such index".
            case.path_parameters = {name: KNOWN[name] for name in case.path_parameters or ()}
            query = case.query = dict(case.query or {})
            query.pop("known-at", None)
            query |= {
                name: value for name, value in (("security", DUAL_H), ("at-position", 5)) if name in query
            }
            case.call_and_validate(headers=BEARER, checks=CHECKS)

        answers()

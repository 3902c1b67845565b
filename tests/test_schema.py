import pytest
from pydantic import Field, TypeAdapter

from pronk.errors import InputError
from pronk.evaluation.sweep.plan import SweepFile
from pronk.offline.task import BodyProfile, Task
from pronk.robot.profile import Profile
from pronk.scenario.file import Scenario
from pronk.schema import Schema, validate


@pytest.mark.parametrize("version", [1, 1.0, "1", " 1 ", "1.0"])
def test_a_version_may_be_quoted(version):
    assert validate(Scenario, {"version": version}).version == 1


@pytest.mark.parametrize("version", [2, "2", "1.5", "one", ""])
def test_another_version_is_refused(version):
    with pytest.raises(InputError, match="version: must be 1"):
        validate(Scenario, {"version": version})


@pytest.mark.parametrize("schema", [Profile, Task, BodyProfile, SweepFile])
def test_every_format_takes_a_quoted_version(schema):
    annotated = schema.model_fields["version"].rebuild_annotation()
    assert TypeAdapter(annotated).validate_python("1") == 1


def test_a_json_schema_describes_fields_as_pydantic_would():
    class Leg(Schema):
        length: float
        """The length, m.

        It is measured from the hip.
        """
        mass: float = 1.0
        """The mass, kg."""

    class HindLeg(Leg):
        mass: float = 2.0
        name: str = Field("LH", description="Given.")
        """Not used."""

    properties = HindLeg.model_json_schema()["properties"]
    assert {name: field.get("description") for name, field in properties.items()} == {
        "length": "The length, m.\n\nIt is measured from the hip.",
        "mass": None,
        "name": "Given.",
    }

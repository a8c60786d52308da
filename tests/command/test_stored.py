"""Files stored with each release still open whole, and the schemas describe them."""
import jsonschema
from support import CASES, DEMO, PROJECT, SAMPLES, Case, ferry, json, rows

RELEASES = sorted((PROJECT / "tests/stored").iterdir())
MAY_CHANGE = {"pieces", "hops", "delivered_fraction"}  # with the solver, or the random draws


def load(path):
    return json.loads(path.read_text())


class Stored(Case):
    def same_rows(self, text, path):
        for row, stored in zip(rows(text), rows(path.read_text()), strict=True):
            for column, value in stored.items():
                if row[column] != value and column not in MAY_CHANGE:
                    self.assertAlmostEqual(float(row[column]), float(value), delta=0.02, msg=column)

    def test_every_kind_of_file_means_what_it_did(self):
        self.assertTrue(RELEASES)
        for release in RELEASES:
            scenario = release / "scenario.json"
            for name in ["plan.json", "replan.json"]:
                self.run_command("verify", scenario, release / name)
            self.assertAlmostEqual(self.dbm(scenario),
                                   load(release / "plan.json")["interference_dbm"], delta=0.02)
            self.same_rows(self.run_command("sweep", release / "study.json").stdout,
                           release / "study.csv")
            self.same_rows(self.run_command("map", "query", release / "map.json",
                                            SAMPLES / "towers.csv").stdout, release / "query.csv")


class Schemas(Case):
    def validator(self, kind):
        schema = load(PROJECT / f"schemas/{kind}.schema.json")
        jsonschema.Draft7Validator.check_schema(schema)
        return jsonschema.Draft7Validator(schema)

    def test_examples_are_valid(self):
        self.run_command("generate", "-o", "generated.json")
        for kind, paths in {
                "scenario": [DEMO, self.folder / "generated.json", *CASES.glob("*/scenario.json")],
                "plan": [release / "replan.json" for release in RELEASES],
                "study": [PROJECT / "examples/study.json", *PROJECT.glob("studies/*")]}.items():
            for path in paths + [release / f"{kind}.json" for release in RELEASES]:
                self.validator(kind).validate(load(path))

    def test_every_kind_of_plan_is_valid(self):
        for status, *options in [(1, "--limit-dbm", -200), (0, "--confidence", 0.9),
                                 (0, "--objective", "volume", "--limit-dbm", -90, "--align-s", 1)]:
            self.validator("plan").validate(self.plan(ferry(), *options, status=status))

    def test_schema_and_reader_know_the_same_scenario_keys(self):
        schema = self.validator("scenario").schema["properties"]
        for part, shape in [("radio", schema["radio"]), ("nodes", schema["nodes"]["items"]),
                            ("radio_map", schema["radio_map"]["anyOf"][0]),
                            ("transfers", schema["transfers"]["items"])]:
            scenario = ferry()
            entry = scenario[part][0] if isinstance(scenario[part], list) else scenario[part]
            entry["qqqqqqqqqqqq"] = 1
            self.assertFalse(self.validator("scenario").is_valid(scenario))
            message = self.run_command("plan", self.scenario_path(scenario), status=2).stderr
            listed = message.rsplit(" one of", 1)[1].replace(",", " ").replace(":", " ").split()
            self.assertEqual(set(listed), set(shape["properties"]))

"""Each kind of file that release 1.1 added still opens, and means what it did.

Stored plans are checked, never compared with new ones, so a better solver breaks nothing here.
"""
import json

import jsonschema
from support import PROJECT, Case, hops, rows

STORED = PROJECT / "tests/stored/1.1"
PLANS = {"scenario.json": ["plan.json", "replan.json", "aligned-plan.json"],
         "traffic.json": ["quiet-plan.json", "partial-plan.json"],
         "pairs.json": ["shared-plan.json", "energy-plan.json"]}
STUDIES = ["study.json", "city-study.json", "energy-study.json"]


def load(name):
    return json.loads((STORED / name).read_text())


def validator(kind):
    return jsonschema.Draft7Validator(load(PROJECT / f"schemas/{kind}.schema.json"))


class Kinds(Case):
    def test_every_plan_holds(self):
        for scenario, plans in PLANS.items():
            for plan in plans:
                self.run_command("verify", STORED / scenario, STORED / plan)

    def test_the_new_keys_of_a_plan_are_heeded(self):
        for scenario, name, change in [
                ("scenario.json", "plan.json", lambda plan: hops(plan)[0].update(mode=[[0, 0]])),
                ("scenario.json", "plan.json",
                 lambda plan: hops(plan)[0].update(ack_power_dbm=[[0, 23]])),
                ("traffic.json", "quiet-plan.json",
                 lambda plan: hops(plan)[-1].update(interference_dbm=-130)),
                ("traffic.json", "partial-plan.json",
                 lambda plan: plan["transfers"][0].update(left_out_mbit=24)),
                ("traffic.json", "partial-plan.json",
                 lambda plan: plan["transfers"][0]["pieces"][1].pop("skipped_mbit")),
                ("pairs.json", "shared-plan.json",
                 lambda plan: plan.update(access="exclusive", options={"power": "scheduled"})),
                ("pairs.json", "energy-plan.json",
                 lambda plan: plan["objective"].update(value=0.001, bound=0))]:
            plan = load(name)
            change(plan)
            self.run_command("verify", STORED / scenario, self.write("changed.json", plan),
                             status=1)

    def test_an_impossible_plan_keeps_its_reason_and_its_advice_holds(self):
        plan = load("impossible-plan.json")
        self.assertIn(plan["reason"], self.run_command(
            "export", STORED / "traffic.json", STORED / "impossible-plan.json",
            "--format", "summary").stdout)
        self.plan(load("traffic.json"), "--limit-dbm", plan["options"]["limit_dbm"], status=1)
        for key in ["size_mbit", "max_age_s"]:
            scenario = load("traffic.json")
            scenario["transfers"][0][key] = plan["would_work"]["for_limited_by"][key]
            self.plan(scenario, "--limit-dbm", plan["options"]["limit_dbm"])

    def test_a_draft_is_scored(self):
        self.run_command("evaluate", STORED / "pairs.json", STORED / "draft.json", "-o", "p.json")
        self.run_command("verify", STORED / "pairs.json", "p.json")
        given, timed = hops(json.loads(self.read("p.json")))
        self.assertEqual(given["windows"], hops(load("draft.json"))[0]["windows"])
        self.assertGreaterEqual(timed["windows"][0][0], given["windows"][-1][1])

    def test_studies_whose_rows_may_improve(self):
        for name, column, values in [("city-study.json", "method", ["auto", "shared"]),
                                     ("energy-study.json", "radio.acknowledged",
                                      ["true", "false"])]:
            table = rows(self.run_command("sweep", STORED / name).stdout)
            self.assertEqual([row[column] for row in table], values)
            self.assertLessEqual({row["status"] for row in table}, {"optimal", "feasible"})


class Schemas(Case):
    def test_every_stored_file_is_valid(self):
        plans = [*sum(PLANS.values(), []), "impossible-plan.json", "draft.json"]
        self.assertEqual({*PLANS, *plans, *STUDIES, "map.json"},
                         {path.name for path in STORED.glob("*.json")})
        for kind, names in [("scenario", PLANS), ("plan", plans), ("study", STUDIES)]:
            for name in names:
                validator(kind).validate(load(name))

    def test_every_example_is_valid(self):
        self.run_command("generate", "--layout", "city", "--drones", 3, "-o", "city.json")
        for path in [self.folder / "city.json", *PROJECT.glob("examples/*/*.json")]:
            validator("scenario").validate(load(path))

    def test_only_a_draft_may_leave_out_sizes_and_windows(self):
        for key, holder in [("size_mbit", lambda plan: plan["transfers"][0]["pieces"][0]),
                            ("windows", lambda plan: hops(plan)[0])]:
            plan = load("quiet-plan.json")
            del holder(plan)[key]
            self.assertFalse(validator("plan").is_valid(plan))
            del plan["status"]
            validator("plan").validate(plan)
        self.assertFalse(validator("plan").is_valid({"skyferry": 1}))

    def assert_same_keys(self, kind, name, command, *path):
        """The reader lists its keys when it meets an unknown one at this path."""
        document = entry = load(name)
        schema = shape = validator(kind).schema
        for step in path:
            entry = entry[step]
            shape = shape["items"] if isinstance(step, int) else shape["properties"][step]
            if "$ref" in shape:
                shape = schema["definitions"][shape["$ref"].split("/")[-1]]
        entry["qqqqqqqqqqqq"] = 1
        message = self.run_command(*command, self.write("odd.json", document), status=2).stderr
        listed = message.rsplit(" one of", 1)[1].replace(",", " ").replace(":", " ").split()
        self.assertEqual(set(listed), set(shape["properties"]), path)

    def test_schemas_and_readers_know_the_same_keys(self):
        verify = ["verify", STORED / "traffic.json"]
        hop = ["transfers", 0, "pieces", 0, "hops", 0]
        for path in [[], hop[:2], hop[:4], hop]:
            self.assert_same_keys("plan", "quiet-plan.json", verify, *path)
        for path in [["would_work"], ["would_work", "for_limited_by"]]:
            self.assert_same_keys("plan", "impossible-plan.json", verify, *path)
        self.assert_same_keys("scenario", "traffic.json", ["plan"])
        self.assert_same_keys("study", "study.json", ["sweep"])

    def test_plans_and_studies_take_every_flag_that_shapes_a_plan(self):
        words = self.run_command("plan", "--help").stdout.split("What to plan for:")[1].split("\n")
        flags = {line.split()[0][2:].replace("-", "_") for line in words if line[:4] == "  --"}
        flags -= {"threads"}
        study = validator("study").schema["properties"]
        method = study["methods"]["items"]["anyOf"][1]["properties"]
        stored = validator("plan").schema["properties"]["options"]["properties"]
        self.assertEqual(set(stored), flags)
        self.assertEqual(set(method) - {"name"}, flags)
        self.assertLessEqual(flags - {"method"}, set(study["parameters"]["properties"]))

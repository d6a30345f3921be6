import { FlowmeterError } from "../errors";
import { parseSettings } from "../settings/parse";
import { checkField } from "./check-fields";
import { checkCommand, checkControl, checkParameters, checkReset } from "./check-operations";
import { Checker, type Problem } from "./checker";
import { RAW_COMMAND_NAMES } from "./commands";
import { commonOptions } from "./options";
import { type Profile, profileSchema } from "./schema";
import { CONTROL_KINDS, DEVICE_TOTAL, PROFILE_VERSION } from "./vocabulary";

/** What must hold between the parts of a profile, beyond its shape. */
export function profileProblems(profile: Profile): Problem[] {
  const checker = new Checker(profile);
  const { fields, options = [], commands = [], control, reset, usual = [], identify } = profile;
  checker.unique(["fields"], fields, [DEVICE_TOTAL]);
  checkParameters(checker, ["options"], options, ["readOnly", ...commonOptions(profile).map(({ name }) => name)]);
  checker.unique(["commands"], commands, RAW_COMMAND_NAMES);
  for (const [at, field] of fields.entries()) checkField(checker, ["fields", at], field);
  for (const [at, command] of commands.entries()) checkCommand(checker, ["commands", at], command);
  for (const [at, name] of usual.entries()) checker.needField(["usual", at], name);
  checker.checkConditions(["identify"], identify, []);
  checker.checkConditions(["guards"], profile.guards, []);
  checker.checkConditions(["warnUnless"], profile.warnUnless, []);
  for (const kind of ["standard", "normal"] as const) {
    const source = profile.reference?.[kind]?.celsius;
    if (typeof source === "object") checker.needNumber(["reference", kind, "celsius"], source.field);
  }
  const hasOneWidth = profile.registerBytes !== 4 || profile.dialect !== "flc";
  checker.expect(hasOneWidth, ["registerBytes"], "the flc dialect has its own widths");
  const hasRegister = fields.some((field) => checker.layout.locationsOf(field).length > 0);
  checker.expect(hasRegister, ["fields"], "at least one field needs an address");
  for (const key of ["blocks", "reserved"] as const) {
    for (const [at, { from, to }] of (profile[key] ?? []).entries()) {
      checker.expect(from <= to, [key, at], "from is above to");
    }
  }
  for (const kind of CONTROL_KINDS) if (control?.[kind]) checkControl(checker, ["control", kind], control[kind]);
  if (reset) checkReset(checker, ["reset"], reset.steps);
  return checker.problems;
}

const isLater = (version: unknown) => typeof version === "number" && version > PROFILE_VERSION;

/** Every profile passes this: a user's when it is read, and a built-in one in the build. */
export function parseProfile(input: unknown): Profile {
  if (typeof input === "object" && input !== null && "version" in input && isLater(input.version)) {
    throw new FlowmeterError("CONFIG", "the profile was made by a later version of this package; upgrade it");
  }
  const profile = parseSettings(profileSchema, input, { prefix: "profile." });
  const problems = profileProblems(profile).map(({ path, message }) => `profile.${path.join(".")}: ${message}`);
  if (problems.length > 0) throw new FlowmeterError("CONFIG", problems.slice(0, 5).join("; "));
  return profile;
}

import { ONE } from "../numbers/decimal";
import { isCounter } from "../profile/fields";
import { optionIn } from "../profile/options";
import type { ParameterValues } from "../profile/parameters";
import type { Field, Profile, Scalar } from "../profile/schema";
import { amountPassed, amountUnitOf, unitSymbol } from "../units/units";

/** By a field's name, for a profile that gives no sample. The first that matches holds. */
const UNITS_BY_NAME: [RegExp, string][] = [
  [/temp/i, "°C"],
  [/pressure/i, "bar"],
  [/density/i, "kg/m³"],
  [/velocity|speed/i, "m/s"],
  [/(heat|energy).*(flow|rate)|power/i, "kW"],
  [/heat|energy/i, "kWh"],
  [/mass.*(flow|rate)/i, "kg/h"],
  [/flow|rate/i, "m³/h"],
  [/mass/i, "kg"],
  [/total|volume/i, "m³"],
  [/time/i, "s"],
];

/** A field's unit on the simulator, as far as the profile and the options settle it. */
function settledUnit(profile: Profile, name: string, options: ParameterValues): string | undefined {
  const { fields } = profile;
  const unit = fields.find((field) => field.name === name)?.unit;
  if (typeof unit !== "object") return unit;
  const source = "field" in unit ? fields.find((field) => field.name === unit.field) : undefined;
  const text = options.get(optionIn(profile, unit) ?? "") ?? source?.sample ?? Object.values(source?.codes ?? {})[0];
  return typeof text === "string" && text !== "" ? text : undefined;
}

function flowUnit(profile: Profile, options: ParameterValues, sample: string | undefined): string {
  const isController = profile.control?.flow !== undefined;
  const usual = sample ?? (isController ? "slm" : "m³/h");
  const total = settledUnit(profile, "total", options);
  if (total === undefined || amountPassed(ONE, usual, 1, total)) return usual;
  const rate = `${total}/${isController ? "min" : "h"}`;
  return amountUnitOf(rate) === undefined ? usual : unitSymbol(rate);
}

/** A unit for these fields, which share it. A flow and its total always go together. */
export function typicalUnit(
  profile: Profile,
  measured: Field[],
  options: ParameterValues,
  given?: Scalar,
): string | undefined {
  const sample = typeof given === "string" ? unitSymbol(given) : undefined;
  const has = (wanted: string | undefined) => measured.some(({ name }) => name === wanted);
  const flow = () => settledUnit(profile, "flow", options) ?? flowUnit(profile, options, undefined);
  if (has("flow")) return flowUnit(profile, options, sample);
  if (has("total")) return amountUnitOf(flow()) ?? sample ?? "m³";
  if (sample !== undefined) return sample;
  if (has("fullScale") || has(profile.control?.flow?.readBack)) return flow();
  const byName = UNITS_BY_NAME.find(([pattern]) => measured.some(({ name }) => pattern.test(name)))?.[1];
  return byName ?? (measured.some(isCounter) ? "m³" : undefined);
}

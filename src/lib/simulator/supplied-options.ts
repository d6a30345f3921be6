import type { ParameterValues } from "../profile/parameters";
import { ownOptions } from "../profile/options";
import type { Field, Parameter, Profile, Scalar } from "../profile/schema";
import { unitSymbol } from "../units/units";
import { typicalUnit } from "./typical-units";

// What a user copies from a real instrument's label or menu, a simulated one knows itself. The editor imports this too.

const LEAST_FULL_SCALE = 100;
const TYPICAL_DECIMALS = 1;

/**
 * The fields that take this part from the option, directly or through a field that only shows the option. Unlike
 * `optionIn`, it leaves out optional registers: a simulated instrument has them all, and needs no option for them.
 */
function fieldsUsing({ fields }: Profile, option: string, part: "unit" | "scale" | "divisor" | "decimals"): Field[] {
  const showing = new Set(fields.filter((field) => field.option === option).map(({ name }) => name));
  return fields.filter(
    ({ [part]: source }) =>
      typeof source === "object" && ("option" in source ? source.option === option : showing.has(source.field)),
  );
}

/** A round figure with room above the flow's sample. */
function typicalFullScale({ fields }: Profile): number {
  const flow = Math.abs(Number(fields.find(({ name }) => name === "flow")?.sample)) || 1;
  return Math.max(LEAST_FULL_SCALE, Math.min(10 ** Math.ceil(Math.log10(flow)), Number.MAX_SAFE_INTEGER));
}

function typicalNumber(profile: Profile, option: string): number | undefined {
  const fullScale = profile.fields.find(({ name }) => name === "fullScale");
  if (option === (fullScale ? fullScale.option : "fullScale")) return typicalFullScale(profile);
  const gives = (part: "scale" | "divisor" | "decimals") => fieldsUsing(profile, option, part).length > 0;
  if (gives("scale") || gives("divisor")) return 1;
  return gives("decimals") ? TYPICAL_DECIMALS : undefined;
}

function supply(profile: Profile, parameter: Parameter, options: ParameterValues): Scalar | undefined {
  const { name, type, sample, choices, min = -Infinity, max = Infinity } = parameter;
  const measured = fieldsUsing(profile, name, "unit");
  if (measured.length > 0) {
    const unit = typicalUnit(profile, measured, options, sample);
    if (choices) return choices.find((choice) => unitSymbol(String(choice)) === unit) ?? sample ?? choices[0];
    return type === "unit" || type === "text" ? unit : undefined;
  }
  if (sample !== undefined) return sample;
  const number = typicalNumber(profile, name);
  if (number === undefined) return undefined;
  if (choices) return choices.includes(number) ? number : choices[0];
  return type === "number" || type === "integer" ? Math.min(Math.max(number, min), max) : undefined;
}

/** The values that a simulated instrument gives to the options that `stated` leaves out. They are never saved. */
export function suppliedOptions(profile: Profile, stated: ParameterValues): Map<string, Scalar> {
  const supplied = new Map<string, Scalar>();
  // The flow's unit goes first, since the total's follows from it.
  const isOfFlow = ({ name }: Parameter) =>
    Number(fieldsUsing(profile, name, "unit").some((field) => field.name === "flow"));
  for (const parameter of ownOptions(profile).toSorted((a, b) => isOfFlow(b) - isOfFlow(a))) {
    if (stated.has(parameter.name)) continue;
    const value = supply(profile, parameter, new Map([...stated, ...supplied]));
    if (value !== undefined) supplied.set(parameter.name, value);
  }
  return supplied;
}

export const withSuppliedOptions = (profile: Profile, stated: ParameterValues): ParameterValues =>
  new Map([...stated, ...suppliedOptions(profile, stated)]);

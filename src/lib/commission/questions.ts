import { usualFields } from "../profile/fields";
import { optionBehind, optionIn, ownOptions } from "../profile/options";
import type { Parameter, Profile } from "../profile/schema";

/** What an option gives to a device, the most needed first. */
const PURPOSES = ["scale", "fullScale", "setpointUnit", "mainUnit", "otherUnit"] as const;
export type Purpose = (typeof PURPOSES)[number];

/** Something that the user must tell a new device, because no register does. */
export interface Question {
  option: Parameter;
  purpose: Purpose;
}

function purposesOf(profile: Profile): Record<Purpose, (string | undefined)[]> {
  const field = (name: string | undefined) => profile.fields.find((one) => one.name === name);
  const usual = usualFields(profile).flatMap((name) => field(name) ?? []);
  const flowControl = profile.control?.flow;
  return {
    scale: usual.flatMap(({ scale, divisor, decimals }) =>
      [scale, divisor, decimals].map((source) => optionIn(profile, source)),
    ),
    fullScale: flowControl ? [field("fullScale") ? optionBehind(field("fullScale")) : "fullScale"] : [],
    setpointUnit: [optionIn(profile, field(flowControl?.readBack)?.unit)],
    mainUnit: ["flow", "total"].map((name) => optionIn(profile, field(name)?.unit)),
    otherUnit: usual.map(({ unit }) => optionIn(profile, unit)),
  };
}

/** The options that the usual readings and a set-point depend on, but for those that the instrument has `reported`. */
export function questionsFor(profile: Profile, reported: readonly string[] = []): Question[] {
  const purposes = purposesOf(profile);
  const options = ownOptions(profile).filter(({ name }) => !reported.includes(name));
  const purposeOf = ({ name }: Parameter) => PURPOSES.find((purpose) => purposes[purpose].includes(name));
  return PURPOSES.flatMap((purpose) =>
    options.filter((option) => purposeOf(option) === purpose).map((option) => ({ option, purpose })),
  );
}

/** The registers that would answer a question, on the models that have them. */
export function answeringFields(profile: Profile): string[] {
  const asked = questionsFor(profile).map(({ option }) => option.name);
  return profile.fields.filter(({ name, optional }) => optional && asked.includes(name)).map(({ name }) => name);
}

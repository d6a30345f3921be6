import { readFlowProperties } from "../../lib/settings/node-properties";
import { fieldNames, sourceOf, usualFields } from "../../lib/profile/fields";
import type { Field, Profile } from "../../lib/profile/schema";
import { unitSymbol } from "../../lib/units/units";
import { deviceNode, unitsOf } from "../support/devices";
import { fieldConverts, gasAdvice, gasOf } from "../support/gas";
import { t } from "../support/i18n";
import { entryOf } from "../support/json-property";
import { profileOf, profileOfDevice } from "../support/profiles";
import { type Rule, isVariable, parsed } from "../support/validators";

export const namesIn = (fields: unknown) => parsed(readFlowProperties.fields, fields);
export const unitsIn = (units: unknown) => parsed(readFlowProperties.units, units);

/** The field whose registers give this name's value. */
export function sourceFieldOf(profile: Profile, name: string): Field | undefined {
  return profile.fields.find((field) => field.name === sourceOf(name));
}

/** Undefined where the list is wrong or a variable has a say in it. */
export function fieldsRead(profile: Profile, fields: unknown): string[] | undefined {
  const names = namesIn(fields);
  if (!names || names.some(isVariable)) return undefined;
  return names.length > 0 ? names : usualFields(profile);
}

/** The names that have a unit chosen. */
export const namesWithUnit = (units: unknown) =>
  Object.entries(unitsIn(units) ?? {}).flatMap(([name, unit]) => (unit ? [name] : []));

function unknownAmong(names: string[], deviceId: unknown): string | undefined {
  const profile = profileOfDevice(deviceId);
  const known = new Set(profile && fieldNames(profile));
  const name = profile && names.find((other) => !known.has(other) && !isVariable(other));
  return name && t("read-flow.unknownField", { name });
}

export const fieldsExist: Rule = (fields, { device }) => unknownAmong(namesIn(fields) ?? [], device);
export const unitsHaveFields: Rule = (units, { device }) => unknownAmong(namesWithUnit(units), device);

export const unitsConvert: Rule = (units, node) => {
  const device = deviceNode(node.device);
  const profile = device && profileOf(device);
  if (!profile) return undefined;
  const gas = gasOf(device);
  const wanted = unitsIn(units) ?? {};
  for (const name of fieldsRead(profile, node.fields) ?? []) {
    const unit = entryOf(wanted, name);
    const field = unit && !isVariable(unit) && sourceFieldOf(profile, name);
    const own = field && unitsOf(device, field);
    if (!own || own.some((from) => fieldConverts(profile, gas, name, from, unitSymbol(unit)))) continue;
    if (own.length === 0) return t("read-flow.noUnit", { name, unit });
    return t("read-flow.cannotConvert", { name, unit, own: own.join(", ") }) + gasAdvice(device, own[0] ?? "", unit);
  }
  return undefined;
};

export const isAmongThoseRead: Rule = (value, { device, fields }) => {
  const name = parsed(readFlowProperties.deadbandField, value);
  const profile = profileOfDevice(device);
  const names = profile && fieldsRead(profile, fields);
  return name && names && !names.includes(name) ? t("read-flow.notRead", { name }) : undefined;
};

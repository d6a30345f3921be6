import { CRC_ORDERS } from "../protocol/crc";
import { type ParameterValues, parseParameters } from "./parameters";
import type { Field, Parameter, Profile, Quantity } from "./schema";
import { BYTE_ORDERS } from "./vocabulary";

export const SIMULATED_FAULTS = ["none", "silent", "intermittent", "no-flow"] as const;
const DEFAULT_REFRESH_MS = 30_000;

const SETTLE = {
  name: "settleMs",
  label: { en: "Time for a write to show (ms)", zh: "写入生效的等待时间（毫秒）" },
  type: "integer",
  min: 0,
  max: 60_000,
  default: 3000,
} satisfies Parameter;

/** A stored profile may use this name for an option of its own, which then keeps its meaning. */
const hasOwnSettle = ({ options = [] }: Profile) => options.some(({ name }) => name === SETTLE.name);

export const settleMsOf = (profile: Profile, options: ParameterValues) =>
  hasOwnSettle(profile) ? SETTLE.default : Number(options.get(SETTLE.name));

/** The options that every device has, with this profile's defaults. */
export function commonOptions(profile: Profile): Parameter[] {
  return [
    {
      name: "byteOrder",
      label: { en: "Byte order", zh: "字节顺序" },
      type: "choice",
      choices: [...BYTE_ORDERS],
      default: profile.byteOrder ?? "ABCD",
    },
    {
      name: "crcOrder",
      label: { en: "CRC order", zh: "CRC 顺序" },
      type: "choice",
      choices: [...CRC_ORDERS],
      default: profile.crcOrder ?? "standard",
    },
    {
      name: "pauseMs",
      label: { en: "Pause before a request (ms)", zh: "请求前停顿（毫秒）" },
      type: "number",
      min: 0,
      max: 10_000,
      default: profile.pauseMs ?? 0,
    },
    {
      name: "refreshMs",
      label: { en: "Re-read scale and unit (ms)", zh: "重读量纲和单位（毫秒）" },
      type: "integer",
      min: 0,
      max: 3_600_000,
      default: profile.refreshMs ?? DEFAULT_REFRESH_MS,
    },
    ...(hasOwnSettle(profile) ? [] : [SETTLE]),
    {
      name: "simulatedFault",
      label: { en: "Fault, on the simulator", zh: "模拟故障（仅模拟器）" },
      type: "choice",
      choices: [...SIMULATED_FAULTS],
      default: "none",
    },
  ];
}

/** The profile's own options. A controller with no full-scale field gets an option in its place. */
export function ownOptions(profile: Profile): Parameter[] {
  const declared = profile.options ?? [];
  const hasFullScale = [...profile.fields, ...declared].some(({ name }) => name === "fullScale");
  if (hasFullScale || !profile.control?.flow) return declared;
  return [...declared, { name: "fullScale", label: { en: "Full scale", zh: "满量程" }, type: "number", min: 0 }];
}

/** The option that gives a field's value. An optional register may be missing, and the option of its name then does. */
export const optionBehind = (field: Field | undefined) => field?.option ?? (field?.optional ? field.name : undefined);

/** The option that a unit or a scale comes from, directly or through a field. */
export function optionIn({ fields }: Profile, source: Quantity | Field["unit"]): string | undefined {
  if (typeof source !== "object") return undefined;
  return "option" in source ? source.option : optionBehind(fields.find(({ name }) => name === source.field));
}

export function allOptions(profile: Profile): Parameter[] {
  return [...commonOptions(profile), ...ownOptions(profile)];
}

export function parseOptions(profile: Profile, input: object): ParameterValues {
  return parseParameters(allOptions(profile), input, { code: "CONFIG", prefix: "options.", allOptional: true });
}

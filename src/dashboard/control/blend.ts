import type { RecipePayload } from "../../lib/recipe/report";
import { wrongSumOf } from "../../lib/recipe/share-sum";
import type { Device } from "../shared/device";
import { exact } from "../shared/format";
import { say } from "../shared/language";
import { readEntry } from "./amounts";

/** A blend as it is typed. */
export interface Draft {
  total: string;
  /** It is kept when the controllers change, so that a typed total never changes its meaning. */
  unit: string;
  gases: { device: string; share: string }[];
}

export const SHARE = { unit: "%", max: 100 };

export const emptyDraft = (): Draft => ({ total: "", unit: "", gases: [emptyGas(), emptyGas()] });
export const emptyGas = () => ({ device: "", share: "" });

/** A recipe needs the same of a controller as a dose: a flow to read, a range and a unit. */
export const canBlend = ({ can }: Device) => can.dose;

/** Those of the picked controllers, after the one that is chosen. */
export function unitsFor({ unit, gases }: Draft, devices: Device[]): string[] {
  const picked = gases.map((gas) => devices.find(({ id }) => id === gas.device)?.range.unit ?? "");
  return [...new Set([unit, ...picked])].filter((one) => one !== "");
}

/** One step with no end. A new one replaces it without closing. */
export const isBlend = ({ steps, repeat, stepRemainingMs }: RecipePayload) =>
  steps === 1 && repeat === 1 && stepRemainingMs === null;

/** The shares of a running blend, for a browser that did not start it. */
export function draftOf({ gases, flowUnit }: RecipePayload): Draft {
  const rows = gases.flatMap(({ id, wantedShare }) =>
    wantedShare ? [{ device: id, share: String(wantedShare) }] : [],
  );
  return rows.length > 0 ? { total: "", unit: flowUnit ?? "", gases: rows } : emptyDraft();
}

/** The payload for the recipe node, or why there is none. A draft that is only unfinished has no problem. */
export function orderOf(draft: Draft, devices: Device[]): { payload?: object; problem?: string | undefined } {
  const gases = draft.gases.filter(({ device, share }) => device !== "" || share.trim() !== "");
  const ids = gases.map(({ device }) => device).filter((id) => id !== "");
  if (ids.some((id) => !devices.some((device) => device.id === id && canBlend(device)))) {
    return { problem: say("A controller of this blend is no longer available.", "此配气中有控制器已不可用。") };
  }
  if (new Set(ids).size < ids.length) return { problem: say("Use each controller once.", "每个控制器只能选一次。") };
  const shares = gases.map(({ share }) => readEntry(share, SHARE));
  const total = readEntry(draft.total, { unit: draft.unit, mustBePositive: true });
  const wrong = [...shares, total].find(({ problem }) => problem !== undefined);
  if (wrong) return { problem: wrong.problem };
  if (gases.length === 0 || ids.length < gases.length || shares.some(({ value }) => value === undefined)) return {};

  const sum = wrongSumOf(shares.map(({ value = 0 }) => ({ percent: value })));
  if (sum !== undefined) {
    return {
      problem: say(`The shares add up to ${exact(sum)} %, not 100 %.`, `比例之和为 ${exact(sum)} %，应为 100 %。`),
    };
  }
  if (total.value === undefined || draft.unit === "") return {};
  const byId = Object.fromEntries(ids.map((id, at) => [id, shares[at]?.value]));
  return { payload: { steps: [{ total: `${total.value} ${draft.unit}`, shares: byId }] } };
}

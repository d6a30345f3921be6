import { readFileSync, readdirSync } from "node:fs";
import { basename, join } from "node:path";
import type { Profile } from "./schema";

// The build validates every built-in profile, so a start need not load the schema.

const FOLDER = join(__dirname, "built-in");

type Definition = Record<string, unknown>;
/** A list's item: an object, or a plain value such as a field's name. */
type Item = { name?: string };

const isList = (value: unknown): value is Item[] => Array.isArray(value);

/** An item with the name of a shared one adds its properties to that one. */
function mergeLists(shared: Item[], own: Item[]): Item[] {
  const merged = [...shared];
  for (const item of own) {
    const at = merged.findIndex(({ name }) => name !== undefined && name === item.name);
    if (at < 0) merged.push(item);
    else merged[at] = { ...merged[at], ...item };
  }
  return merged;
}

/** A family's file holds what its models share. A variant's lists are added to the shared ones; the rest replaces. */
function definitionsIn(file: Buffer): Definition[] {
  const { variants = [{}], ...shared } = JSON.parse(file.toString()) as Definition & { variants?: Definition[] };
  return variants.map((variant) => {
    const merged: Definition = { ...shared };
    for (const [key, value] of Object.entries(variant)) {
      const base = merged[key];
      merged[key] = isList(value) && isList(base) ? mergeLists(base, value) : value;
    }
    return merged;
  });
}

/** Read with the code, since an upgrade may replace the files later. As bytes they take the least memory. */
const fileOf = new Map(
  readdirSync(FOLDER)
    .filter((name) => name.endsWith(".json"))
    // By the name alone, so that a family comes before a model that is named after it.
    .sort((a, b) => (basename(a, ".json") < basename(b, ".json") ? -1 : 1))
    .map((name) => readFileSync(join(FOLDER, name)))
    .flatMap((file) => definitionsIn(file).map(({ id }) => [String(id), file] as const)),
);

const inUse = new Map<string, Profile>();

export const builtInIds = (): string[] => [...fileOf.keys()];

export function builtInProfile(id: string): Profile | undefined {
  const file = fileOf.get(id);
  if (file && !inUse.has(id)) inUse.set(id, definitionsIn(file).find((each) => each.id === id) as Profile);
  return inUse.get(id);
}

export function builtInProfiles(): ReadonlyMap<string, Profile> {
  return new Map(
    builtInIds()
      .flatMap((id) => builtInProfile(id) ?? [])
      .map((profile) => [profile.id, profile]),
  );
}

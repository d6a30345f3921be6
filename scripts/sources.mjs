// What the builds of the runtime and of the editor share.
import { existsSync, readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";

export const read = (path) => readFileSync(path, "utf8");

export function filesIn(folder, ending) {
  const names = existsSync(folder) ? readdirSync(folder, { recursive: true }) : [];
  return names
    .filter((name) => name.endsWith(ending))
    .sort((a, b) => a.localeCompare(b))
    .map((name) => join(folder, name));
}

/** A plugin that passes the text of each of our files through `edits`. */
export const editing = (...edits) => ({
  name: "edit-sources",
  setup(bundler) {
    bundler.onLoad({ filter: /\.ts$/ }, ({ path }) => ({
      contents: edits.reduce((text, edit) => edit(text, path), read(path)),
      loader: "ts",
    }));
  },
});

/** esbuild keeps all of a re-exported namespace, and zod's `z` holds every language's messages. */
export const onlyWhatIsUsedOfZod = (text) => text.replace('import { z } from "zod"', 'import * as z from "zod"');

/**
 * Node keeps a script's text in memory, and a single character beyond Latin-1 doubles its size.
 * esbuild escapes those in strings, but not those in regular expressions and comments.
 */
export const inOneByteCharacters = (script) =>
  script.replace(/[\u0100-\uffff]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);

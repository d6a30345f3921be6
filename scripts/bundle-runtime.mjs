// Builds dist/bundle, which src/nodes/bundle.ts loads. docs/architecture.md gives the rules, under "Loading".
import { mkdirSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, posix, relative, resolve, sep } from "node:path";
import { build, transform } from "esbuild";
import { editing, filesIn, inOneByteCharacters, onlyWhatIsUsedOfZod, read } from "./sources.mjs";

const FOLDER = "dist/bundle";
const CORE = resolve("src/nodes/runtime.ts");
const LATE_LOAD = /\brequire\("(\.[^"]*)"\)/g;

const require = createRequire(import.meta.url);
const withSlashes = (path) => path.replaceAll(sep, "/");
const sourceOf = (name, importer) => resolve(dirname(importer), `${name}.ts`);
const partName = (source) => relative("src", source).replace(/\.ts$/, "").replaceAll(sep, "-");

/** A bundled file finds its worker or its data from where its compiled module is, as it would by itself. */
function pathsFromOwnPlace(text, path) {
  const module = `../${withSlashes(relative("src", path)).replace(/\.ts$/, ".js")}`;
  const folder = posix.dirname(module);
  const located = (place) => `require("node:path").join(__dirname, "${place}")`;
  return text
    .replace(/\b__(dirname|filename)\b/g, (_, which) => located(which === "dirname" ? folder : module))
    .replace(/require\.resolve\("(\.[^"]*)"\)/g, (_, file) => `require.resolve(${located(posix.join(folder, file))})`);
}

/** esbuild would replace a bare `require` in an ES module, and these end as CommonJS. */
const hideRequire = (text) => text.replace(/\brequire(?=\(|\.resolve\()/g, "REQUIRE_AT_RUN_TIME");

function refuseChangingExports(text) {
  if (/^export (let|var) /m.test(text))
    throw new Error("another part would get only its first value; export a function");
  return text;
}

const requireParts = (text, path) =>
  text.replace(LATE_LOAD, (_, name) => `require("./${partName(sourceOf(name, path))}.js")`);

/**
 * A few files load much faster than 300, of which a third are zod's. Each module is in just one of them, so its classes
 * and its state exist once. They keep their names, so a stack trace names each function.
 */
export async function bundleRuntime() {
  const { dependencies } = JSON.parse(read("package.json"));
  const lateLoads = ["src/lib", "src/nodes"]
    .flatMap((folder) => filesIn(folder, ".ts"))
    .flatMap((path) => [...read(path).matchAll(LATE_LOAD)].map(([, name]) => sourceOf(name, path)));
  // esbuild groups modules by the parts that use them. If every part uses the whole core, that stays in one piece.
  const useWholeCore = (text, path) => (lateLoads.includes(path) ? `import ${JSON.stringify(CORE)};\n${text}` : text);

  // esbuild can split only ES modules, and Node 20 can load only CommonJS with no await.
  const { outputFiles } = await build({
    entryPoints: [...new Set([CORE, ...lateLoads])].map((source) => ({ in: source, out: partName(source) })),
    outdir: FOLDER,
    chunkNames: "shared-[hash]",
    external: Object.keys(dependencies).filter((name) => name !== "zod"),
    plugins: [
      editing(refuseChangingExports, onlyWhatIsUsedOfZod, requireParts, pathsFromOwnPlace, hideRequire, useWholeCore),
    ],
    bundle: true,
    splitting: true,
    write: false,
    format: "esm",
    platform: "node",
    target: "node20",
  });
  mkdirSync(FOLDER, { recursive: true });
  for (const { path, text } of outputFiles) {
    const { code } = await transform(text, {
      format: "cjs",
      target: "node20",
      minifyWhitespace: true,
      lineLimit: 120,
      banner: '"use strict";',
      define: { REQUIRE_AT_RUN_TIME: "require" },
      supported: { "dynamic-import": false },
    });
    writeFileSync(path, inOneByteCharacters(code));
  }
  const zodLicence = read(join(dirname(require.resolve("zod/package.json")), "LICENSE"));
  writeFileSync(`${FOLDER}/LICENSE-zod`, `These files include zod.\n\n${zodLicence}`);
}

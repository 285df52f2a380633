// Run by bytecode.py beside Pyodide's files: sources.zip to bytecode.zip, optimised to the level given.

import { readFileSync, writeFileSync } from "node:fs";
import process from "node:process";

const COMPILE = `
import importlib.util, marshal, zipfile

with zipfile.ZipFile("/sources.zip") as sources, zipfile.ZipFile("/bytecode.zip", "w") as bytecode:
    for name in sources.namelist():
        code = compile(sources.read(name), name, "exec", dont_inherit=True, optimize=${Number(process.argv[2])})
        bytecode.writestr(name + "c", importlib.util.MAGIC_NUMBER + bytes(12) + marshal.dumps(code))
`;

try {
  const { loadPyodide } = await import("./pyodide.mjs");
  const python = await loadPyodide({ env: { PYTHONHASHSEED: "0" } });
  python.FS.writeFile("/sources.zip", readFileSync("sources.zip"));
  python.runPython(COMPILE);
  writeFileSync("bytecode.zip", python.FS.readFile("/bytecode.zip"));
} catch (error) {
  process.stderr.write(String(error.message ?? error));
  process.exit(1);
}

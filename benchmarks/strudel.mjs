// Times Strudel's queryArc, a cycle at a time. patterns.py runs it beside the installed packages.

import { note, sine } from "@strudel/core";
import { mini } from "@strudel/mini";

const [cycles, ...sources] = process.argv.slice(2);

function onsetsIn(pattern) {
  let onsets = 0;
  for (let cycle = 0; cycle < cycles; cycle++) {
    onsets += pattern.queryArc(cycle, cycle + 1).filter((hap) => hap.hasOnset()).length;
  }
  return onsets;
}

const results = sources.map((source) => {
  const pattern = new Function("m", "note", "sine", `return ${source}`)(mini, note, sine);
  onsetsIn(pattern); // So that the timed round is compiled.
  const start = performance.now();
  const onsets = onsetsIn(pattern);
  return [(performance.now() - start) / 1000, onsets];
});
console.log(JSON.stringify(results));

// The blocks of MMD and Alda, as far as indenting and running them needs. Lines count from 0.

const INDENT = 2;
const OPENER = /^@(?:loop|sweep|if|on|section|group|alda|scene)\b/i;
// These two also have a form of one line, with no @end: then more than their heading follows.
const ALIAS_HEADING = /^@alias\s+\w+(?:\s*\.?\$?\{[^}]*\})*\s*(?:"(?:\\.|[^"\\])*"|“[^”]*”|'[^']*')?$/i;
const VALUE = String.raw`(?:\$\{[^}]*\}\S*|"[^"]*"|\[[^\]]*\]|\S+)`;
const LIVE_HEADING = new RegExp(
  String.raw`^@live(?:\s+${VALUE})?(?:\s+(?:(?:every|from|to)\s+${VALUE}(?:\s+(?:bars?|beats?))?|\w+\s*=\s*${VALUE}))*$`,
  "i",
);
const CLOSER = /^@end(?![\w-])/i;
const CLAUSE = /^@(?:elif|else)\b/i;
const MARK = /^\[[^\]]*\]$/;
const COMMENT = /("(?:\\.|[^"\\])*")|(?:^|\s)(?:#|\/\/).*|\/\*.*?\*\//g;

const codeOf = (line) => line.replace(COMMENT, "$1").trim().replace(/^-\s*(?=@)/, "");
const marginOf = (line) => line.match(/^\s*/)[0].length;
const isBlank = (line) => !line.trim();

export function opensBlock(line) {
  const code = codeOf(line);
  return OPENER.test(code) || ALIAS_HEADING.test(code) || LIVE_HEADING.test(code);
}

/** How many blocks a line opens, or if it is negative, closes. */
function depthChange(language, line) {
  if (language === "mmd") return CLOSER.test(codeOf(line)) ? -1 : Number(opensBlock(line));
  const code = line.replace(/#.*/, "");
  return code.split(/[[{(]/).length - code.split(/[\]})]/).length;
}

/** The column at which `line` should start, below the lines `above`. */
export function indentOf(language, above, line) {
  const open = [];
  for (const each of above) {
    const change = depthChange(language, each);
    if (change > 0) open.push(...Array(change).fill(each));
    else if (change < 0) open.splice(change);
  }
  const code = codeOf(line);
  const isCloser = language === "mmd" ? CLOSER.test(code) || CLAUSE.test(code) : code.startsWith("]");
  if (open.length) return marginOf(open.at(-1)) + (isCloser ? 0 : INDENT);
  // An Alda part's notes, or a long sysex, keep the margin that they were given.
  const last = above.findLast((each) => !isBlank(each)) ?? "";
  if (language === "alda" && /:\s*$/.test(last)) return marginOf(last) + INDENT;
  return isBlank(above.at(-1) ?? "") && isBlank(above.at(-2) ?? "") ? 0 : marginOf(last);
}

/** The first and last line of each statement, where a block is one statement. */
function* statements(language, lines) {
  let first = 0;
  if (language === "mmd" && lines[0].trim() === "---") {
    first = lines.findIndex((line, index) => index > 0 && line.trim() === "---") + 1;
    if (first) yield [0, first - 1];
  }
  for (let last = first, depth = 0; last < lines.length; last++) {
    depth = Math.max(0, depth + depthChange(language, lines[last]));
    if (depth && last < lines.length - 1) continue;
    yield [first, last];
    first = last + 1;
  }
}

/**
 * The first and last line of what Ctrl-Enter runs at a line, or null if that is nothing.
 * A block or a one-line loop runs alone. Other lines run with their neighbours, up to a blank line.
 */
export function blockAt(language, lines, at) {
  const all = [...statements(language, lines)];
  const standsAlone = ([first, last]) => language === "mmd" && (last > first || /^@live\b/i.test(codeOf(lines[first])));
  const isPlain = (statement) => statement && !standsAlone(statement) && !isBlank(lines[statement[0]]);
  let index = all.findIndex(([, last]) => last >= at);
  // Just after a block is where the cursor is when it has been typed.
  if (isBlank(lines[all[index][0]]) && index > 0) index--;
  let [first, last] = all[index];
  if (isBlank(lines[first])) return null;
  if (standsAlone(all[index])) {
    while (first > 0 && MARK.test(codeOf(lines[first - 1]))) first--;
    return [first, last];
  }
  for (let before = index - 1; isPlain(all[before]); before--) first = all[before][0];
  for (let after = index + 1; isPlain(all[after]); after++) last = all[after][1];
  return [first, last];
}

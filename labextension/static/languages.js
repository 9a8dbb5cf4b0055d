// CodeMirror stream parsers for MMD and Alda. mmd_live/highlighting.py has the same rules for Pygments.
//
// A rule is a pattern, the name of a highlighting tag, and the state to enter or POP to leave.

const POP = "pop";
const NOTE = "string strong";
const DURATION = "typeName";
const MARK = "labelName";
const VARIABLE = "variableName.special";
const COMMAND = "variableName.definition";
const TITLE = "typeName.definition";
const BUILTIN = "propertyName";

const SPACE = [/\s+/y, null];
const OTHER = [/[^]/y, null];
const STRING = [/"(?:\\.|[^"\\])*"?/y, "string"];
const PLACEHOLDER = [/\$?\{/y, VARIABLE, "placeholder"];
const OPEN_MARK = [/\[/y, MARK, "mark"];
const COMMENTS = [
  [/(?:#|\/\/).*/y, "comment"],
  [/\/\*/y, "comment", "comment"],
];
const VALUES = [
  SPACE,
  STRING,
  [/'[^']*'|“[^”]*”/y, "string"],
  PLACEHOLDER,
  [/[a-g][#b]?-?\d\b/iy, NOTE],
  [/(?:(?<!\.)\d+\.)?\d+(?:ms|bars?|[sbt]|\/\d+)\b/iy, DURATION],
  [/\d+%?/y, "number"],
  [/[a-z_]\w*(?=\()/iy, BUILTIN],
  [/[a-z_]\w*/iy, null],
  [/[-+*/%=<>!]/y, "operator"],
  OTHER,
];
const ARGUMENTS = [...COMMENTS, OPEN_MARK, ...VALUES];
const ALDA = [
  SPACE,
  [/#.*/y, "comment"],
  STRING,
  [/V\d+:|o-?\d+|[<>]/y, "keyword"],
  [/[%@][\w-]+/y, MARK],
  [/\(/y, null, "attribute"],
  [/[*']\d[\d,-]*|[~/=]/y, "operator"],
  [/(?:[a-g][-+_#b]*|r)(?![A-Za-z])/y, NOTE],
  [/[A-Za-z]{2}[\w+.'-]*(?=\s*[:/"])/y, TITLE],
  [/[A-Za-z][\w+.-]*/y, VARIABLE],
  [/\d+(?:\.\d+)?(?:ms|s|\.*)/y, DURATION],
  OTHER,
];

const STATES = {
  // The start of a statement.
  mmd: [
    [/^---\s*$/y, "meta", "frontMatter"],
    SPACE,
    ...COMMENTS,
    [/%%alda\b/iy, "meta", "alda"],
    [/@alda\b/iy, "keyword", "embeddedAlda"],
    [/(?:%%?|\.)[a-z]\w*/iy, "meta", "arguments"],
    [/@(?:alias|live)\b/iy, "keyword", "title"],
    [/@(?:define|if|elif)\b/iy, "keyword", "formula"],
    [/@\w+/y, "keyword", "header"],
    OPEN_MARK,
    [/-/y, null],
    [/sysex\b/iy, COMMAND, "hex"],
    [/[a-z_]\w*/iy, COMMAND, "arguments"],
    [/(?:)/y, null, "arguments"],
  ],
  frontMatter: [[/^---\s*$/y, "meta", POP], SPACE, [/#.*/y, "comment"], [/[\w-]+:/y, "attributeName"], [/[^#]+/y, "string"]],
  title: [SPACE, [/\w+/y, TITLE, "header"], [/(?:)/y, null, "header"]],
  header: [[/(?:times|every|at|from|to)\b/iy, "keyword"], ...ARGUMENTS],
  formula: [[/\/\/(?=\s*[\d$({])/y, "operator"], [/(?:and|or|not)\b/iy, "keyword"], ...ARGUMENTS],
  arguments: ARGUMENTS,
  hex: [[/f7\b/iy, "number", POP], [/[\da-f]{2}\b/iy, "number"], SPACE, ...COMMENTS, [/(?:)/y, null, POP]],
  mark: [[/\]/y, MARK, POP], PLACEHOLDER, [/[^\]${]+|\$/y, MARK]],
  placeholder: [
    [/\}/y, VARIABLE, POP],
    [/(?<=:)[a-z]+\b/iy, "typeName"],
    [/(?![a-g][#b]?-?\d\b)[a-z_]\w*\b(?!\()/iy, VARIABLE],
    ...VALUES,
  ],
  comment: [[/.*?\*\//y, "comment", POP], [/[^]+/y, "comment"]],
  alda: ALDA,
  embeddedAlda: [[/@end(?![\w-])/iy, "keyword", POP], ...ALDA],
  attribute: [
    [/(?<=(?:^|[^'(])\()[\w!-]+/y, BUILTIN],
    [/\(/y, null, "attribute"],
    [/\)/y, null, POP],
    [/(?=@end\b)/iy, null, POP],
    STRING,
    [/-?\d+(?:\.\d+)?/y, "number"],
    [/[\w-]+/y, "atom"],
    OTHER,
  ],
};
const ENDS_WITH_LINE = new Set(["title", "header", "formula", "arguments", "mark", "placeholder"]);

function token(stream, { stack }) {
  while (stream.sol() && ENDS_WITH_LINE.has(stack.at(-1))) stack.pop();
  for (;;) {
    const [pattern, tag, next] = STATES[stack.at(-1)].find(([pattern]) => {
      pattern.lastIndex = stream.pos;
      return pattern.test(stream.string);
    });
    if (next === POP) stack.pop();
    else if (next) stack.push(next);
    if (pattern.lastIndex > stream.pos) {
      stream.pos = pattern.lastIndex;
      return tag;
    }
  }
}

/** `name` is "mmd" or "alda". */
export const streamParser = (name) => ({
  name,
  token,
  startState: () => ({ stack: [name] }),
  copyState: ({ stack }) => ({ stack: [...stack] }),
  languageData: { commentTokens: { line: "#" }, closeBrackets: { brackets: ["(", "[", "{", '"'] } },
});

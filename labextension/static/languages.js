// CodeMirror stream parsers for MMD and Alda. mmd_live/highlighting.py has the same rules for Pygments.
//
// A rule is a pattern, the name of a highlighting tag, and the state to enter or POP to leave.

// The query keeps the browser from using the words of an older version, which it would cache for good.
const words = await import(`./words.js${new URL(import.meta.url).search}`);

const anyOf = (list, before = "", after = "") => new RegExp(`${before}(?:${list.join("|")})\\b${after}`, "iy");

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
  [/0x[\da-f]+|\d+%?/iy, "number"],
  [anyOf(words.functions, "", "(?=\\()"), BUILTIN],
  [/[a-z_]\w*/iy, null],
  [/[-+*/%=<>!&|]/y, "operator"],
  OTHER,
];
const TEXT_ARGUMENTS = [[/\|/y, "operator", "transforms"], ...COMMENTS, OPEN_MARK, ...VALUES];
const ARGUMENTS = [[/"/y, "string", "pattern"], ...TEXT_ARGUMENTS];
const KEYWORD = [anyOf(words.keywords), "keyword"];
const HEADER = [KEYWORD, [/[a-z]+(?= *=(?!=))/iy, "attributeName"], ...TEXT_ARGUMENTS];
const COMMANDS_WITHOUT_PATTERNS = [
  [/sysex\b/iy, COMMAND, "hex"],
  [anyOf(words.textCommands), COMMAND, "textArguments"],
];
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
    [/%(?:explain|expect|mmd)\b/iy, "meta"],
    [/(?:%%?|\.)[a-z]\w*/iy, "meta", "textArguments"],
    [/@(?:alias|live|scene)\b/iy, "keyword", "title"],
    [/@(?:loop|sweep|on)\b/iy, "keyword", "opener"],
    [/@(?:define|if|elif)\b/iy, "keyword", "formula"],
    [anyOf(words.directives, "@"), "keyword", "header"],
    [/@\w*/y, null, "header"],
    OPEN_MARK,
    [/-/y, null],
    ...COMMANDS_WITHOUT_PATTERNS,
    [/[a-z_]\w*/iy, COMMAND, "arguments"],
    [/(?:)/y, null, "arguments"],
  ],
  frontMatter: [[/^---\s*$/y, "meta", POP], SPACE, [/#.*/y, "comment"], [/[\w-]+:/y, "attributeName"], [/[^#]+/y, "string"]],
  title: [SPACE, [/\w[\w-]*/y, TITLE, "opener"], [/(?:)/y, null, "opener"]],
  // A header that a statement may follow on the same line.
  opener: [...COMMANDS_WITHOUT_PATTERNS, KEYWORD, [/(?<= )(?<!= )[a-z_]\w*\b(?! *[=(])/iy, COMMAND, "arguments"], ...HEADER],
  header: HEADER,
  formula: [[/\/\/(?=\s*[\d$({])/y, "operator"], [/(?:and|or|not)\b/iy, "keyword"], [/\|/y, "operator"], ...ARGUMENTS],
  arguments: ARGUMENTS,
  textArguments: TEXT_ARGUMENTS,
  transforms: [[anyOf(words.transforms, "", "(?!\\()"), "keyword"], ...ARGUMENTS],
  pattern: [
    [/"/y, "string", POP],
    SPACE,
    [/\$\{\w*\}?|\{[a-z_]\w+\}/iy, VARIABLE],
    [anyOf(words.drums, "", "(?!#)"), NOTE],
    [/[a-g][#b]?(?:maj|min|dim|aug|sus|add|m|[-#b+]?\d)*(?:\/[a-g][#b]?)?(?![\w#])/iy, NOTE],
    [/-?(?:\d*\.)?\d+(?:%|[a-z]+)?/iy, "number"],
    [/[\][<>{}(),]/y, null],
    [/[-~*/@!?_|%.]/y, "operator"],
    [/\w[\w#-]*|\\.|[^]/y, "string"],
  ],
  hex: [
    [/f7\b/iy, "number", POP],
    [/[\da-f]{2}\b|\d+/iy, "number"],
    SPACE,
    ...COMMENTS,
    [/(?:checksum|ascii)(?=\()/iy, BUILTIN],
    [/(?<=checksum\()\w+/iy, "atom"],
    PLACEHOLDER,
    STRING,
    [/[(),]/y, null],
    [/(?:)/y, null, POP],
  ],
  mark: [[/\]/y, MARK, POP], PLACEHOLDER, [/[^\]${]+|\$/y, MARK]],
  placeholder: [
    [/\}/y, VARIABLE, POP],
    [/(?<=:)[a-z]+\b/iy, "typeName"],
    [/(?![a-g][#b]?-?\d\b)[a-z_]\w*\b(?!\()/iy, VARIABLE],
    ...VALUES,
  ],
  comment: [[/.*?\*\//y, "comment", POP], [/[^]+/y, "comment"]],
  alda: ALDA,
  embeddedAlda: [[/@end(?![\w-])/iy, "keyword", POP], [/(?<=@alda +)[a-z]+ *= *\S*/iy, "attributeName"], ...ALDA],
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
const ENDS_WITH_LINE = new Set(
  "title opener header formula arguments textArguments transforms pattern mark placeholder".split(" "),
);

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

"""Every command with its flags and its help. This imports nothing of their work, so that help is quick."""

import sys
from pathlib import Path

from .syntax import Flag

# The engine's, which take too long to import.
OUTPUT_FORMATS = ("conll", "jsonl", "json", "muc", "brat", "pubtator", "xmi", "docbin", "text", "html", "csv", "xlsx")
OUTPUT_FORMATS += ("label-studio", "doccano")
KINDS = ("missed", "spurious", "wrong-label", "wrong-boundary", "wrong-id")
ORDERS = ("cause", "position", "confidence", "text", "left", "right", "kind", "label", "frequency")
EXPORT_FORMATS = ("rules", "spacy", "csv")


class Command:
    """`function` is `module.name` in this folder, and names the command. The help's first paragraph sums it up.

    The function gets the flags that it has parameters for. The others make its `request`.
    """

    def __init__(self, function: str, help: str, *flags: Flag | list[Flag]) -> None:
        self.module, _, self.function = function.partition(".")
        self.name, self.help = self.function.rstrip("_"), help
        self.flags = [flag for each in flags for flag in (each if isinstance(each, list) else [each])]


def _from(least: int) -> range:
    return range(least, sys.maxsize)


def _under(heading: str, *flags: Flag) -> list[Flag]:
    return [flag._replace(heading=heading) for flag in flags]


# Paths stay strings, because "-" and "./-" differ.
_CORPUS = Flag("[CORPUS]...", "Labelled files or folders.", key="paths")
_INPUT = Flag("[INPUT]...", "Raw text or corpus files, or folders; - is standard input.", key="paths")
_MODEL = Flag("MODEL", "A file that `train` made, or a .rules file.")
_RULE_FILES = Flag("[RULES]...", "Rule files.")
_JSON = Flag("--json", "Print JSON.", key="as_json")
_TO = Flag("--to FORMAT", "", OUTPUT_FORMATS)
_OUTPUT = Flag("-o --output PATH", "Write here, not to the screen.", default="-")
_TOKENS = Flag("--tokens", "In jsonl and json, write the tokens and sentences too.")
_FORCE = Flag("--force", "In a folder, replace even files that a person wrote or changed.")
_FOLD = Flag("--fold N...", "A fold from 1, or all; may be repeated.")
_NO_PROJECT = Flag("--no-project", "Ignore the project that this folder lies in.")
_ENCODING = Flag("--encoding NAME", "Such as utf-8 or cp1252.")
_TOKEN_REGEX = Flag("--token-regex REGEX", "Its matches are a raw text's tokens.")
#: The fields of the engine's `ReadOptions`.
READING = _under(
    "Reading (found out if left out)",
    Flag("--format NAME", "Such as conll, csv, json, brat, pubtator, xmi, tei or text."),
    _ENCODING,
    Flag("--token-column COLUMN", "By name, or by number from 1."),
    Flag("--label-column COLUMN", "By name or number, or none."),
    Flag("--columns A,B,C", "The columns' names; _ leaves one out."),
    Flag("--scheme NAME", "io, iob1, iob2, bioes, bilou, bmes, bare or token."),
    Flag("--tag-names A,B,C", "The names of integer tags, from 0."),
    _TOKEN_REGEX,
    Flag("--offsets UNIT", "What standoff spans count: characters, utf-16 or utf-8."),
    Flag("--labels a=B,c=B,d=", "Rename, merge and drop labels; * is all others."),
    Flag("--outermost", "Of nested mentions, keep the outer ones."),
    Flag("--innermost", "Of nested mentions, keep the inner ones."),
    Flag("--partial", "Unmarked tokens are unknown, and not O."),
)
_BASE = _under(
    "Learning",
    Flag("--preset NAME", "Built-in features; `presets` lists them."),
    Flag("--pack LANGUAGE", "Outside word knowledge: en, es or de."),
)
_LEARNING = _under(
    "Learning",
    Flag("--rules FILE", "Your rule file."),
    *_BASE,
    Flag("--recall-bias NUMBER", "Above 0 finds more, below 0 errs less; or auto."),
    Flag("--set NAME=VALUE...", "A learner setting; may be repeated.", key="settings"),
    Flag("--encoder MODEL", "A Hugging Face model or a folder, as features; or none."),
    Flag("--raw PATH...", "Unlabelled text; may be repeated."),
)
_DISTIL = Flag("--distil", "Teach a plain model on --raw text with the --encoder.", heading="Learning")
_FOLDING = _under(
    "Learning",
    Flag("--folds N", "How many folds; 5 by default.", _from(2)),
    Flag("--seed N", "Deals the documents into folds; 0 by default.", int),
)
_SCALE = _under(
    "Scale",
    Flag("--jobs N", "Work in N processes.", range(1, 257)),
    Flag("--scheduler ADDRESS", "Work on a Dask cluster."),
)
_ON_CORPUS = [_CORPUS, _NO_PROJECT, *READING]
_ON_INPUT = [_INPUT, _NO_PROJECT, *READING]

_PROJECTS = [
    Command(
        "projects.demo",
        "Make the sample project and open it. If it is there, it opens as you left it.",
        Flag("[DIR]", "By default rulewright-demo, raw-demo or wikigold-demo.", Path, key="folder"),
        Flag("--corpus NAME", "Download a real corpus to work on: wikigold."),
        Flag("--raw", "Start from the sample's text alone, with no labels."),
        Flag("--no-open", "Only make the project."),
    ),
    Command(
        "projects.init",
        "Make a project for a corpus or for --raw text, which stay where they are. The flags become its settings.",
        Flag("DIR", "The project's folder.", Path, key="folder"),
        Flag("--test PATH...", "A test set, scored only on request."),
        [_CORPUS, *_LEARNING, _DISTIL, *_FOLDING, *READING],
    ),
    Command(
        "projects.open_",
        "Open the workbench on a project.",
        Flag("[DIR]", "By default the project that you are in.", Path, key="folder"),
    ),
    Command(
        "projects.relabel",
        "Rename, merge or drop labels in the project's labels, corrections, rules and settings. Corpus files stay.",
        Flag("[OLD=NEW]...", "All apply at once. Labels with one NEW merge, and OLD= drops one.", key="changes"),
        Flag("--undo", "Take back the latest relabelling."),
    ),
]
_RULES = [
    Command(
        "checking.check",
        "Find the mistakes in rule files, and run their examples. Exits with 1 on an error or a failing example.",
        Flag("--columns A,B,C", "The extra columns that the corpus will have."),
        [_RULE_FILES, _NO_PROJECT, *_BASE],
    ),
    Command(
        "rule_files.format_",
        "Print rules in the standard layout, comments kept.",
        _RULE_FILES,
        Flag("--write", "Rewrite the files in place."),
        Flag("--check", "Name the files that would change, and exit with 1 if any would."),
    ),
    Command(
        "matching.match",
        """Show the hits of patterns in context.

        In a project, or with --pattern, RULES may be left out.
        With no input it reads the project's corpus, else standard input.""",
        Flag("[RULES]", "A rule file."),
        Flag("--pattern TEXT", "Match this pattern, not those of the rules."),
        Flag("--only NAME...", "Just this rule, or Rule#2; may be repeated."),
        [_JSON, *_BASE, *_ON_INPUT],
    ),
    Command(
        "exporting.export",
        "Write rules as one self-contained file, as spaCy patterns or as a table.",
        Flag("[RULES]", "A rule file, or spaCy EntityRuler patterns (.jsonl)."),
        _CORPUS._replace(help="To measure the rules on."),
        Flag("--only-helpful", "Leave out patterns that do not help in cross-validation. Slow."),
        Flag("--figures", "Add the change in F1 without each pattern. Slow."),
        Flag("--spacy-attribute COLUMN=NAME...", "spaCy's name for a column, as in pos=TAG.", key="attributes"),
        [Flag("--to FORMAT", "", EXPORT_FORMATS), _OUTPUT, _NO_PROJECT, *_BASE, *_FOLDING, *READING],
    ),
    Command(
        "rule_files.presets",
        """List the presets, or print one as a rule file to copy and edit.

        Use the copy with --preset none --rules FILE and the settings named at its top.""",
        Flag("[NAME]", "The preset to print."),
    ),
    Command(
        "rule_files.lsp",
        "Serve rule files to your editor, as a language server on standard input and output.",
        Flag("--stdio", "Changes nothing; some editors pass it."),
    ),
]
_FINDING = [
    Command(
        "proposing.errors",
        "Show validation errors in context, by likely cause: of all folds or, in a project, of the open one.",
        Flag("--kind KIND", "", KINDS),
        Flag("--label LABEL", "Only this gold or predicted label."),
        Flag("--search TEXT", "Only with this text nearby."),
        Flag("--sort ORDER", "By default cause, or for --json and --html position.", ORDERS),
        Flag("--html FILE", "Write a self-contained report; - prints it."),
        [_JSON, _FOLD, *_LEARNING, *_FOLDING, *_ON_CORPUS],
    ),
    Command(
        "proposing.suggest",
        """Propose rules from the validation errors, as rule text.

        In a project it spares the open fold, and one unread fold, so that they can judge the result.
        With --raw and --encoder it also harvests word lists from the raw text. The rules need no encoder.""",
        [Flag("--top N", "At most this many.", _from(1), 20), _FOLD, _OUTPUT, *_LEARNING, *_FOLDING, *_ON_CORPUS],
    ),
    Command(
        "proposing.trees",
        "Grow a decision tree, and write its leaves as rule text.\n\nIn a project it spares folds as `suggest` does.",
        Flag("--leaves N", "A pattern for each.", _from(2), 500),
        Flag("--attribute NAME", "What it sees of the neighbours: by default pos, else shape."),
        [_FOLD, _OUTPUT, *_FOLDING, *_ON_CORPUS],
    ),
    Command(
        "corpora.contexts",
        "List the words that tend to stand just before and just after a label.",
        Flag("--label LABEL...", "May hold wildcards, as NN* does, and be repeated. By default each."),
        [Flag("--top N", "How many words for each side.", _from(1), 10), _JSON, *_ON_CORPUS],
    ),
]
_MODELS = [
    Command("training.cv", "Score by cross-validation.", [_JSON, *_LEARNING, _DISTIL, *_FOLDING, *_SCALE, *_ON_CORPUS]),
    Command(
        "training.train",
        "Train on everything, and save the model.",
        [Flag("-o --output MODEL", "The model file to write. It must be named."), *_LEARNING, _DISTIL, *_ON_CORPUS],
    ),
    Command(
        "comparing.eval_",
        "Score a model on a labelled corpus; in a project, on its test set.",
        [_MODEL, Flag("--against MODEL", "Show the difference from this model."), _JSON, *_ON_CORPUS],
    ),
    Command(
        "comparing.score",
        "Compare two labellings of one text: another tool's output, a second annotator, or two columns.",
        Flag("GOLD", "The labelled file or folder to trust."),
        Flag("[OTHER]", "The same text under other labels."),
        Flag("--other-column COLUMN", "The other labels' column, in OTHER or in GOLD."),
        [Flag("--top N", "How many disagreements to show.", _from(0), 30), _JSON, _NO_PROJECT, *READING],
    ),
    Command(
        "tagging.tag",
        """Tag raw text or a corpus file, of any size.

        With no input it reads standard input.
        Without --to, the format is the one that the output's name suggests, else text.""",
        [_MODEL, _TO, _OUTPUT, _TOKENS, _FORCE, *_SCALE, *_ON_INPUT],
    ),
    Command(
        "tagging.entities",
        """List the entities of a text of any size, commonest first, with their spellings and counts.

        Without --to, the format is the one that the output's name suggests, else csv; on the screen, text.""",
        Flag("--to FORMAT", "", ("text", "csv", "xlsx", "json", "jsonl", "html")),
        [_MODEL, _OUTPUT, Flag("--by-document", "Give the counts for each document."), *_SCALE, *_ON_INPUT],
    ),
    Command(
        "redacting.redact",
        """Write copies in which whatever might be a mention is hidden.

        It says what share it may miss. On labelled text it lists the mentions that leak.""",
        Flag("-o --output FOLDER", "Write the copies here.", default="-"),
        Flag("--recall PERCENT", "The share of mentions to hide.", float, 99.0),
        Flag("--mask", "Write * for each character, not the label."),
        Flag("--pseudonyms", "Number each distinct name."),
        Flag("--key FILE", "Write what the pseudonyms stand for."),
        [_MODEL, _FORCE, _JSON, *_SCALE, *_ON_INPUT],
    ),
    Command(
        "tagging.rank",
        "List the sentences to label next: those that the model is least sure of.",
        [_MODEL, Flag("--top N", "How many sentences.", _from(1), 20), _JSON, *_ON_INPUT],
    ),
]
_CORPORA = [
    Command(
        "corpora.inspect",
        "Show what was read, how, and what was repaired or set aside.",
        [Flag("--all", "List every note, and fold none into a count.", key="all_notes"), _JSON, *_ON_CORPUS],
    ),
    Command(
        "corpora.convert",
        "Write a corpus in another format, with the project's corrections.",
        [_TO, _OUTPUT, _TOKENS, _FORCE, *_ON_CORPUS],
    ),
    Command(
        "corpora.count",
        """Count raw text of any size into a statistics file for rules to use.

        In a project, the text is cut into tokens as the project's corpus is.""",
        Flag("TEXT...", "Raw text: files, gzip or folders; - is standard input.", key="texts"),
        Flag("-o --output PATH", "By default the first text's name with .stats."),
        [_NO_PROJECT, _ENCODING, _TOKEN_REGEX, *_SCALE],
    ),
]
HEADINGS = {
    "Projects": _PROJECTS,
    "Rules": _RULES,
    "Finding what to write": _FINDING,
    "Models": _MODELS,
    "Corpora and text": _CORPORA,
}
COMMANDS = {command.name: command for commands in HEADINGS.values() for command in commands}

"""The built-in attributes and their closed sets of values."""

CHARACTER_CLASSES = (
    "Capital", "Upper", "Lower", "Mixed", "Initial", "Number", "Alphanumeric", "Punct", "YearTwo", "YearFour",
)  # fmt: skip

CLOSED_VALUES = {"cl": CHARACTER_CLASSES, "adj": ("True", "False", "Start-Sentence")}

# Usable in patterns and in templates. Each is given in its usual spelling, with what it holds.
ATTRIBUTES = {
    "Token": "the token, exactly",
    "Word": "the token, case-folded",
    "Stem": "the word's stem",
    "cl": "character class",
    "wc": "word class",
    "adj": "True if no space precedes the token, False, or Start-Sentence",
    "shape": "letters and digits as X, x and d, runs cut to one: Xx-d",
    "FullShape": "letters and digits as X, x and d, runs cut to four: Xxxxx-dd",
    "Capitalization": "the one character class that fits best",
    "Prefix": "Prefix(n): the word's first n characters",
    "Suffix": "Suffix(n): the word's last n characters",
    "SentenceCase": "Upper, Title or Plain: how the whole sentence is capitalised",
    "DocumentCase": ("Capital, Lower, Both or None: how the word is written mid-sentence elsewhere in its document"),
}

# These depend on the training data or on the tagger's own decisions, so a pattern cannot test them.
TEMPLATE_ATTRIBUTES = {
    "Tag": "the tag at -1 or -2",
    "KnownToken": "the token, or oov if the training data has it at most once",
    "DocumentTag": "the label that a first pass gave the word elsewhere in its document",
}

# The column that `ent` reads: for each token, the label that a tagger with no rules gave it, or "O".
# No rule can spell this name, so a corpus's own column `ent` stays apart from it.
FIRST_PASS = "(ent)"

NEED_LENGTH = frozenset({"prefix", "suffix"})

# Every attribute whose values can be listed, by lower-case name.
LISTED_VALUES = {
    **CLOSED_VALUES,
    "capitalization": (*CHARACTER_CLASSES, "Other"),
    "sentencecase": ("Upper", "Title", "Plain"),
    "documentcase": ("Capital", "Lower", "Both", "None"),
}

TAKE_NO_LENGTH = frozenset({*LISTED_VALUES, "wc", *(name.lower() for name in TEMPLATE_ATTRIBUTES)})

# The usual spelling of each built-in attribute, by lower-case name.
SPELLINGS = {name.lower(): name for name in (*ATTRIBUTES, *TEMPLATE_ATTRIBUTES)}

# Taken to exist when rules are checked without a corpus.
USUAL_COLUMNS = ("pos", "upos", "xpos", "chunk", "lemma", "feats", "morph", "dep", "deprel")

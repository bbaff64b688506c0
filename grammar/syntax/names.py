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
    "BeforeColon": "the word before the sentence's latest colon: the name of a form's field",
    "SentenceCase": "Upper, Title or Plain: how the whole sentence is capitalised",
    "DocumentCase": "Capital, Lower, Both or None: how the word is written mid-sentence elsewhere in its document",
}

# These depend on the training data or on the tagger's own decisions, so a pattern cannot test them.
TEMPLATE_ATTRIBUTES = {
    "Tag": "the tag at -1 or -2",
    "KnownToken": "the token, or oov if the training data has it at most once",
    "DocumentTag": "the label that a first pass gave the word elsewhere in its document",
}

# Usable like ATTRIBUTES, unless a column or a lexicon has the name.
YIELDING_ATTRIBUTES = {
    "rule": "a rule that marks the token",
    "ent": "the label that a first pass, which uses no rule, gives the token, or O",
    "Value": "the number that the token spells",
    "Length": "the number of its characters",
    "line": "First or Last: the token starts or ends a line of the text",
    "section": "the section that the token lies in, or None",
}

# What these resolve to. No rule can spell such a name, so a corpus's own column `ent` stays apart from it.
# FIRST_PASS also names the column that `ent` reads.
RULE, FIRST_PASS, VALUE, LENGTH, LINE, SECTION = RESERVED = tuple(f"({name.lower()})" for name in YIELDING_ATTRIBUTES)
# What `section` is before a document's first section.
NO_SECTION = "None"

# What `Sentences =` may say. With the first, each line is one sentence; the second is the default.
SENTENCE_MANNERS = ("lines", "prose")

# The one language whose letters pair otherwise: İ with i, and I with ı.
TURKISH = "turkish"
# The Turkish stemmer without Turkish case, which is what `turkish` meant in format-1 models.
TURKISH_STEMS = "turkish-stems"

# Languages that write a short word onto the next with an apostrophe.
ELIDING = ("catalan", "french", "irish", "italian")

NEED_LENGTH = frozenset({"prefix", "suffix"})

# Every attribute whose values can be listed, by lower-case name.
LISTED_VALUES = {
    **CLOSED_VALUES,
    "capitalization": (*CHARACTER_CLASSES, "Other"),
    "sentencecase": ("Upper", "Title", "Plain"),
    "documentcase": ("Capital", "Lower", "Both", "None"),
    LINE: ("First", "Last"),
}

TAKE_NO_LENGTH = frozenset({*LISTED_VALUES, "wc", RULE, VALUE, LENGTH, SECTION, *map(str.lower, TEMPLATE_ATTRIBUTES)})

# The usual spelling of each built-in attribute, by lower-case name.
SPELLINGS = {name.lower(): name for name in (*ATTRIBUTES, *TEMPLATE_ATTRIBUTES)}
SPELLINGS |= zip(RESERVED, YIELDING_ATTRIBUTES, strict=True)

# What each language pack defines: its word classes and its lexicons.
PACK_NAMES = ("GeoCity", "GeoCountry", "GeoState", "Cluster", "UsualCase")

# Taken to exist when rules are checked without a corpus.
USUAL_COLUMNS = ("pos", "upos", "xpos", "chunk", "lemma", "feats", "morph", "dep", "deprel")

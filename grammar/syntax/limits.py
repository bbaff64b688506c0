"""The limits of the rule language. Each is well above real use, and is refused with a diagnostic."""

NESTING = 32  # brackets within brackets, in one pattern
PATTERN_POSITIONS = 2_000  # tests and strings in one pattern, once its repeats are written out
EXPANDED_NODES = 50_000  # nodes in one pattern's syntax tree, once its macros are written out
EXPANDED_DEPTH = 100  # levels in that tree
USE_DEPTH = 32  # rules and macros that build on one another, in a chain
PATTERN_LEXEMES = 50_000  # words and symbols in the text of one pattern
FILE_LEXEMES = 2_000_000  # words and symbols in a rule file; a line of entries counts as one
HEAD_LEXEMES = 1_000  # text that runs on this long outside any block is not read further
REGEX_LENGTH = 10_000
REGEX_POSITIONS = 20_000  # characters in one regex, once its counts are written out
REGEX_SECONDS, REGEX_SECONDS_PER_TOKEN = 1.0, 50e-6  # of processor time, on the text read so far
PIECES = 64  # a token with more is read whole
PHRASE_TOKENS = 250  # of a text that one string, entry or key matches
CAPTURE_WAYS, CAPTURE_WAYS_PER_PIECE = 200_000, 100  # partial matches tried for the captures of one sentence
INCLUDE_DEPTH = 32
TEMPLATE_OFFSET = 20
TEMPLATE_CHECKS = 16
ATTRIBUTE_LENGTH = 100  # the n of Suffix(n)
STATISTIC_BINS = 1_000
PADDING = 100  # the n of {day:0n}
VALUE_LENGTH = 1_000  # characters in the string of a `Set:`, with its padding
BLOCK_ASSIGNMENTS = 200  # values that one block sets
CAPTURES = 100  # in one pattern, once its macros are written out
CONDITIONS = 32  # after one `where`
# In a rule file with all that it includes.
COUNTS = dict.fromkeys(["labels", "sections", "links", "pairs of labels that nest"], 1_000) | {"abbreviations": 100_000}
ABBREVIATION_LENGTH = 100
FILE_BYTES = 256 * 2**20  # a rule file, a word list or a lexicon
TABLE_ROWS = 5_000_000  # lines of a list or a table; terms of a vocabulary
TABLE_COLUMNS = 1_000  # or keys of its records
GATE_LISTS = 2_000  # in one lists.def
REGEX_PHRASES = 1_000  # that one pattern of RegexNER stands for
LINE_LENGTH = 1_000_000
ERRORS = 100  # a file with more is not read further

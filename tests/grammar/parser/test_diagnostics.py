import pytest

from rulewright.grammar import RuleError, load_rules
from rulewright.grammar.loader.loading import check_rules
from rulewright.grammar.syntax import limits

DEFINED = '\nWordClass: Country { a } Statistic: S from "s" { LowerCase } Statistic: T from "s" { LowerCase }'


def diagnostics(text, **options):
    return check_rules(text=text, read_files=False, **options)[1]


def rule(pattern):
    return f"Rule: R {{\n  : {pattern}\n}}"


def template(checks, kind=""):
    return f"FeatureTemplate: {kind} {{ {checks} }}"


def underlined(diagnostic):
    return diagnostic.source[diagnostic.location.column - 1 : diagnostic.location.end_column - 1]


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        (rule('"a" ["x" | "y" "z"] "b"'), '"z"', 'missing | between "y" and "z"'),
        (rule('("a" [cl=Upper) "b"'), "[", "never closed"),
        (rule('"head" of "state"'), "of", 'write "of" for the word'),
        (rule("[Wrod=a]"), "Wrod", "did you mean Word?"),
        (rule("[cl=Capitol]"), "Capitol", "did you mean Capital?"),
        (rule("[cl=Country]"), "Country", "did you mean wc=Country?"),
        (rule("[wc = country]"), "country", "did you mean Country?"),
        (rule("[wc=R]"), "R", "write [rule=R]+"),
        (rule("[wc=/a/]"), "/a/", "not a regex"),
        (rule("[adj=yes]"), "yes", "True, False, Start-Sentence"),
        (rule("[Token=/(a/]"), "/(a/", "bad regex: missing )"),
        (rule("[Token=/a/g]"), "/a/g", "unknown regex flag"),
        (rule('"a"{3,1}'), "{3,1}", "write {1,3}"),
        (rule('"a"{1-3}'), "{1-3}", "not a count"),
        (rule('"a"{0}'), "{0}", "matches no token"),
        (rule('< "a" < "b" > >'), '< "b" >', "inside another"),
        (rule('("a" <>)+'), "<>", "inside a repeat"),
        (rule("[Tag=PER]"), "Tag", "only a template"),
        (rule("[cl(2)=Upper]"), "cl(2)", "takes no length"),
        (rule("[Suffix=ing]"), "Suffix", "needs a length"),
        (rule("[Suffix(0)=a]"), "0", "from 1 to"),
        (rule('"a" " "'), '" "', "empty"),
        (rule("pos=PRP$"), "pos=PRP$", "put the test in [ ]"),
        ('WordClass: C { a "" b }', '""', "empty"),
        ('Rule: R { : "a"', "{", "never closed"),
        ('Rule: R allways X { : "a" }', "allways", "did you mean always?"),
        ("Wordlass: C { a }", "Wordlass", "did you mean WordClass?"),
        ('Language = "spansh"', '"spansh"', "did you mean spanish?"),
        ('Token = "[a"', '"[a"', "bad regex"),
        ("Lexicon: Stem { }", "Lexicon: Stem { }", "built-in attribute"),
        (template("Check: 0, Contry"), "Contry", "did you mean Country?"),
        (template("Check: 0, Country(2)"), "Country(2)", "takes no length"),
        (template("Check: 0, Capital"), "Capital", "[cl=Capital]"),
        (template("Check: 0, wc"), "wc", "needs a word class"),
        (template("Check: 0, Word shape"), "shape", "one thing"),
        (template("Check: 0, Rule Country"), "Rule Country", "unknown rule"),
        (template("Check: 0, Tag"), "Check: 0, Tag", "-1 or -2"),
        (template("Check: -21, Word"), "-21", "from -20 to 20"),
        (template("Check: -1, Tag", "Document"), "Tag", "cannot check Tag"),
        (template("Check: 0, S", "LogProb"), "S", "with bins"),
        (template("", "Logprb"), "Logprb", "did you mean LogProb?"),
        ('Statistic: U from "s" { After: wc=Nope }', "Nope", "unknown word class"),
        ('Statistic: U from "s" { After: cl=Upper }', "cl=Upper", "words only"),
        ('Statistic: U from "s" { LowerCase Cap: 0 }', "0", "above 0"),
        ('Statistic: U from "s" { LowerCase Bins: 3 Bins: 4 }', "Bins: 4", "twice"),
    ],
)
def test_an_error_points_at_its_cause(text, place, words):
    (found,) = diagnostics(text + DEFINED)
    assert (underlined(found), found.severity) == (place, "error")
    assert words in found.render()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('Rule: R {\n  : "a"\n  "b"\n}', "continues the pattern above"),
        (rule("[Suffix(3)=tion]"), "Suffix(4)"),
        (rule('[Word="new york"]'), "with a space"),
        (rule("[pos=NN,NNS]"), "just as it is written"),
        (rule('[pos="NN.*"]'), "just as it is written"),
        (rule('"said|says"'), "just as it is written"),
        ("Rule: Country { }" + template("Check: 0, Country"), "[wc=Country] checks the class"),
        ('Token = "a"\nToken = "b"', "replaces the Token of line 1"),
    ],
)
def test_a_warning_does_not_stop_loading(text, words):
    (found,) = diagnostics(text + DEFINED)
    assert found.severity == "warning" and words in found.render()
    load_rules(text=text + DEFINED, read_files=False)


def test_several_errors_are_reported_and_the_sound_patterns_kept():
    text = """Rule: R {
      : [cl=Uper] [wc=Nope]
      : "kept"
      : ("a"
    WordClass C { a }
    Rule: S { : wc=C  : "open }
    Rule: T { : "also kept" }"""
    rules, found = check_rules("main.rules", text=text)
    assert [str(diagnostic).split(": ")[0] for diagnostic in found] == [
        f"main.rules:{place}" for place in ("1:9", "2:13", "2:23", "4:9", "5:15", "6:25")
    ]
    assert [pattern.name for pattern in rules.patterns] == ["R#2", "S#1", "T#1"]
    with pytest.raises(RuleError) as raised:
        load_rules("main.rules", text=text)
    assert list(raised.value.diagnostics) == found


def test_the_caret_lines_up_under_wide_characters_and_tabs():
    (found,) = diagnostics('Rule: R {\n\t: "東京" cl=Uper }')
    assert found.render().splitlines() == [
        "<rules>:2:12: unknown character class 'Uper'",
        '     : "東京" cl=Uper }',
        "                 ^^^^",
        "  hint: did you mean Upper?",
    ]


def test_columns_decide_which_attributes_exist():
    assert not diagnostics(rule("[POS=NN] [gloss=a]"), columns=["pos", "gloss"])
    assert "no pos column" in diagnostics(rule("[pos=NN]"), columns=[])[0].hint
    assert not diagnostics(rule("[pos=NN]"))
    assert diagnostics(rule("[gloss=a]"))


PAST_THE_LIMITS = {
    "groups": (rule("(" * 5000 + '"a"' + ")" * 5000), "nested"),
    "tests": (rule("[!" * 5000 + '"a"' + "]" * 5000), "nested"),
    "negations": (rule("[" + "!" * 5000 + '"a"]'), "missing"),
    "quantifiers": (rule('"a"' + "?" * 5000), "cannot follow"),
    "repeats": (rule('(("a"{20}){20}){20}'), "written out"),
    "count": (rule('"a"{' + "9" * 30 + "}"), "written out"),
    "lexemes": (rule("^" * 50_001), "words and symbols"),
    "regex counts": (rule("[Token=/((a{999}){999}){999}/]"), "multiply"),
    "regex pluses": (rule("[Token=/" + "(" * 30 + "a" + ")+" * 30 + "/]"), "multiply"),
    "verbose regex": (rule("[Token=/(?x)(a{99 9}) { 999 }/]"), "multiply"),
    "verbose pluses": (rule("[Token=/(?x)" + "(" * 30 + "a" + ") +" * 30 + "/]"), "multiply"),
    "regex sets": (rule(r"[Word=/[\x00-\uffff]{9000}/]"), "multiply"),
    "regex groups": (rule("[Token=/" + "(" * 2000 + ")" * 2000 + "/]"), "nested"),
    "regex length": (rule("[Token=/" + "a" * 10_001 + "/]"), "characters"),
    "offset": (template(f"Check: {'9' * 5000}, Word"), "offset"),
    "checks": (template("Check: 0, Word " * 17), "at most 16"),
    "two numbers": (template("Check: 0, S  Check: 0, T") + DEFINED, "one statistic"),
    "line": ("//" + "a" * limits.LINE_LENGTH, "characters"),
    "prose": ("This is no rule file.\n" * 1000, "not read past"),
    "errors": ("}\n" * 1000, "stopped after"),
}


@pytest.mark.parametrize("name", PAST_THE_LIMITS)
def test_what_is_past_a_limit_is_refused(name):
    text, words = PAST_THE_LIMITS[name]
    found = diagnostics(text)
    assert words in found[-1].message
    assert len(found) <= limits.ERRORS + 1 and len(found[-1].render()) < 500


def test_what_is_at_the_limits_loads():
    deep = '("b" | "c" ' * limits.NESTING + "[cl=Upper]" + ")?" * limits.NESTING
    rules = load_rules(text=rule(deep) + rule(f"[]{{0,{limits.PATTERN_POSITIONS}}}"))
    assert len(set(rules.patterns)) == 2

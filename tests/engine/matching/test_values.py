"""`as` and `Set:`, from rule text to the values of mentions."""

import copy
import pickle

import pytest
from tagging_by_rules import model_of

from rulewright.engine import Corpus, Entity, Span, Tagger
from rulewright.engine.matching import captures
from rulewright.engine.matching.examples import run_examples
from rulewright.engine.model.recipe import base_recipe
from rulewright.engine.model.recipe_key import recipe_key
from rulewright.engine.text import Tokenizer
from rulewright.grammar import load_rules

LISTS = """
Lexicon: Month { may = 5  "Early June" = 6  Février = 2  "o'clock" = h }  WordClass: Unit { mg ml }
Macro: Dose { : [cl=Number] as dose [wc=Unit] as unit }
"""


def values(body, text, head="always X"):
    return [(each.text, each.values) for each in model_of(f"{LISTS} Rule: R {head} {{ {body} }}").tag(text)]


@pytest.mark.parametrize(
    ("pattern", "template", "text", "expected"),
    [
        ('"olm"', "a {{b}}", "An olm.", ["a {b}"]),
        ("[cl=Number] as d [wc=Month] as m", "{Month(m):02}-{d:03}", "7 MAY, 1234 early  june", ["05-007", "06-1234"]),
        ("[wc=Month] as m", "{Month(m)}", "FE\u0301VRIER, o’clock, Fév\u00adrier, Fév-\nrier", ["2", "h", "2", "2"]),
        ("[cl=Capital] as m", "{Month(m)}", "May or Olm", ["5", None]),
        ("[] as n $", "{Value(n):02}", "a 1,200.50\n\nb 7\n\nc many\n\nd 12\u00a0000", ["1200.5", "07", None, "12000"]),
        ('("a" [] "c") as x', "{x}", "A  b\nc", ["A  b\nc"]),
        ("[cl=Capital] as x", "{x}", "Ne\u0301e", ["Ne\u0301e"]),
        # Pieces, regexes and macros
        ('< "olm" > @Dose', "{dose}|{unit}", "olm 40mg, olm 2.5 ML", ["40|mg", "2.5|ML"]),
        ('[cl=Number] as h ":" [cl=Number] as m', "{h:02}{m}", "at 9:30 now", ["0930"]),
        (r'/\d{3}/ as area "-" /\d{4}/ as line', "{line}/{area}", "Call 555-0199.", ["0199/555"]),
        ("< [cl=Number] > [wc=Unit] as unit", "{unit}", "Take 40mg.", ["mg"]),
        ('[cl=Number] as n "of" <>', "{n}", "3 of them", ["3"]),
        ('("to" < "olm" > "bay") as all', "{all}", "Go to Olm Bay.", ["to Olm Bay"]),
        # What takes no part
        ('"olm" [cl=Number]? as n', "{n}", "olm, olm 4", [None, "4"]),
        ('[cl=Number] as n? < "olm" >', "{n}", "an olm, 4 olm", [None, "4"]),
        # Several ways to match
        ('"dr"? [cl=Capital]+ as name', "{name}", "see Dr Ana Bo", ["Ana Bo"]),
        ('"dr"? [cl=Capital]+ as name "gave" < "olm" >', "{name}", "so Dr Ana Bo gave olm", ["Ana Bo"]),
        ("[cl=Capital]+ as a [cl=Capital]+ as b", "{a}|{b}", "see Ana Bo Cy", ["Ana Bo|Cy"]),
        ('< "olm" > ([cl=Number] | [cl=Number] "/" [cl=Number]) as n', "{n}", "olm 1 / 2", ["1 / 2"]),
        ('< "olm" > []* @Dose', "{dose}", "olm at 5 mg, olm at 9 mg", ["5", "9"]),
        ('< "olm" > ([!"."]{,9} @Dose)?', "{dose}", "olm at 5 mg or 9 mg", ["5"]),
        ('< "olm" > []{,3} [cl=Number]? as n', "{n}", "olm at 5", ["5"]),
        ('@Dose []* < "olm" >', "{dose}", "5 mg of olm, 9 mg of olm", ["5", "9"]),
        ('< "olm" > []+ as rest', "{rest}", "olm at five", ["at five"]),
        # Repeats
        ('([cl=Number] as n "/"?)+', "{n}", "1 / 2 / 3", ["3"]),
        ('"took" (< [cl=Capital] > @Dose? ",")+ "today"', "{dose}", "took A 1 mg, B, C 3 mg, today", ["1", None, "3"]),
        ('(@Dose < [cl=Capital] >)+ "today"', "{dose}", "1 mg A 2 mg B today", ["1", "2"]),
        ('< [cl=Number] as n > "to" < [cl=Number] as n >', "{n}", "3 to 5", ["3", "5"]),
    ],
)
def test_a_value(pattern, template, text, expected):
    assert [own.get("v") for _, own in values(f': {pattern} Set: v = "{template}"', text)] == expected


def test_value_reads_the_languages_numbers():
    model = model_of('Language = "german" Rule: R always X { : [cl=Number] as n Set: n = "{Value(n)}" }')
    assert [each.values for each in model.tag("Es sind 1.200,5 Liter.")] == [{"n": "1200.5"}]


def test_which_set_serves_a_pattern():
    body = ': "a" [cl=Number]? as n  Set: k = "{n}" k = "bare"  : "b" Set: k = "b"  Set: all = "y"  : "c"'
    assert [own for _, own in values(body, "a 1, a, b, c")] == [
        {"k": "1", "all": "y"}, {"k": "bare", "all": "y"}, {"k": "b", "all": "y"}, {"all": "y"},
    ]  # fmt: skip


def test_the_rule_of_the_label_wins_and_then_the_first_and_only_on_the_very_span():
    model = model_of("""
        Rule: First { : "olm" "bay"  Set: a = "first" b = "first" }
        Rule: Part { : "bay"  Set: c = "part" }
        Rule: Second { : "olm bay"  Set: b = "second" d = "second" }
        Rule: Off { Off: "olm bay"  Set: e = "off" }
        Rule: Own always LOC { : "olm bay"  Set: a = "own" }""")
    assert model.tag("Olm Bay")[0].values == {"a": "own", "b": "first", "d": "second"}


def test_a_soft_rule_gives_values_to_matches_that_touch_and_constants_to_a_run():
    model = model_of("""Rule: Hard always X { : [cl=Number] "mg" : "olm bay" }
        Rule: Soft { : [cl=Number] as n "mg"  : [cl=Capital] as n  Set: n = "{n}" k = "y" }""")
    found = [each.values for each in model.tag("5 mg 9 mg in Olm Bay")]
    assert found == [{"n": "5", "k": "y"}, {"n": "9", "k": "y"}, {"k": "y"}]


def test_a_repeat_has_the_values_of_the_latest_hit_that_it_repeats():
    text = "So OB. An olm (OB), then OB. An otter (OB), then OB."
    found = values(': [] as long "(" < [cl=Upper] > ")" Set: v = "{long}"', text, "everywhere always X")
    assert [own["v"] for _, own in found] == ["olm", "olm", "olm", "otter", "otter"]


def test_the_work_is_linear_in_a_sentence(monkeypatch):
    offers, offer = [], captures._offer
    monkeypatch.setattr(captures, "_offer", lambda *arguments: offers.append(1) or offer(*arguments))
    work = []
    for size in (100, 400):
        offers.clear()
        assert len(values(': ([] as a)* < "olm" > []* [] as b Set: v = "{a}{b}"', "x olm " * size + "y")) == size
        work.append(len(offers))
    assert work[1] < 4.2 * work[0]


def test_a_trained_model_gives_values_and_keeps_them_in_its_file(tmp_path):
    (tmp_path / "a.rules").write_text(f'{LISTS} Rule: R {{ : "take" < [] > @Dose Set: dose = "{{dose:02}} {{unit}}" }}')
    sentences = [["Take", name, "5", "mg", "now"] for name in ("Olmex", "Tarvin", "Norvol")] * 5
    corpus = Corpus.from_sentences(sentences).with_labels([Span(5 * n + 1, 5 * n + 2, "DRUG") for n in range(15)], None)
    tagger = Tagger.train(corpus, rules=tmp_path / "a.rules")
    tagger.save(tmp_path / "a.model")
    for each in (tagger, Tagger.load(tmp_path / "a.model")):
        assert [(e.text, e.values) for e in each.tag("Take Olmex 7 ml now")] == [("Olmex", {"dose": "07 ml"})]
        assert each.predict(corpus).spans.values_of(0) == {"dose": "05 mg"}


def test_an_entity_is_still_its_five_fields():
    entity = model_of('Rule: R always X { : "olm" Set: k = "v" }').tag("an olm")[0]
    start, end, label, text, confidence = entity
    assert entity == (start, end, label, text, confidence) == Entity(3, 6, "X", "olm", 1.0)
    assert hash(entity) == hash((3, 6, "X", "olm", 1.0))
    for twin in (pickle.loads(pickle.dumps(entity)), copy.deepcopy(entity), entity._replace(end=6)):
        assert (twin, twin.values) == (entity, {"k": "v"})
    assert repr(Entity._make(entity)) == "Entity(start=3, end=6, label='X', text='olm', confidence=1.0)"
    assert repr(entity).endswith("1.0, values={'k': 'v'})")


def test_only_an_id_counts_in_the_key_of_a_recipe():
    def key(body, month=5):
        rules = load_rules(text=f"Lexicon: Month {{ may = {month} }} Rule: R always X {{ : {body} }}")
        return recipe_key(base_recipe("none").with_rules(rules))

    assert key("[] []") == key('[] as a [] Set: v = "{a}"') == key('[] [] as a Set: v = "{Month(a)}"', 6)
    ids = ['[] as a [] Set: id = "{a}"', '[] [] as a Set: id = "{a}"', '[] [] as a Set: id = "{Month(a)}"']
    assert len({key("[] []"), *map(key, ids), key(ids[2], 6)}) == 5


@pytest.mark.parametrize(
    ("example", "fault"),
    [
        ('"<olm 4> and <olm>" n = "04" ""', None),
        ('"<olm 4>" n = "4"', 'R gives <olm 4> n = "04"'),
        ('"<olm 4> and <olm>" n = "04" "05"', "R gives <olm> no n"),
        ('"<olm 4>" n = "04" m = "04"', "R gives <olm 4> no m"),
    ],
)
@pytest.mark.parametrize("head", ["always X", ""])
def test_an_example_asserts_values(example, fault, head):
    rules = load_rules(text=f'Rule: R {head} {{ : "olm" [Value>0]? as n Set: n = "{{n:02}}" No: "a" Yes: {example} }}')
    failures = run_examples(rules, rules, Tokenizer()).failures
    assert [each.message.removeprefix("this example fails: ") for each in failures] == [fault] * bool(fault)


@pytest.mark.parametrize(
    ("written", "value"),
    [("١٢٣٫٥", "123.5"), ("١٬٢٠٠", "1200"), ("1,20,000", "120000"), ("1’250.50", "1250.5"),
     ("１，２００．５", "1200.5")],
)  # fmt: skip
def test_a_notation_that_is_like_no_other_is_read_in_any_language(written, value):
    found = values(': [Value>0] as n "ml" Set: v = "{Value(n)}"', f"so {written} ml")
    assert found == [(f"{written} ml", {"v": value})]


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("pattern", "text", "expected"),
    [
        (r'/\d{3}(\s\d{3}){2}/ "or" "so"', "ring 612\n345\n678 or so", "612\n345\n678 or so"),
        ('[Value<=31] "." "mai" [cl=YearFour]', "Olm, 6. Mai 2020\n", "6. Mai 2020"),
        ('^ "address" ":" < []+ >', "Name: Ida\naddress: 5 quay road\ntown: olm\n", "5 quay road"),
    ],
)
def test_a_hit_is_whole_whatever_ends_the_lines(pattern, text, expected, end):
    assert values(f": {pattern}", text.replace("\n", end)) == [(expected.replace("\n", end), {})]

"""What is past a limit is refused with its cause, and what is at it works."""

import pytest

from rulewright.engine.corpus import Corpus
from rulewright.engine.matching import hit_values, hits, regexes
from rulewright.engine.text import Tokenizer
from rulewright.grammar import RuleError, RulewrightError, load_rules
from rulewright.grammar.loader.loading import check_rules
from rulewright.grammar.syntax import limits


def numbered(count, text, between=" "):
    return between.join(text.replace("#", str(number)) for number in range(count))


def rule(pattern, value="v"):
    return f'Rule: R prefer L {{ : {pattern}  Set: v = "{value}" }}'


SIZED = {
    "labels": (1_000, lambda n: numbered(n, 'Rule: R prefer L# { : "a" }')),
    "sections": (1_000, lambda n: numbered(n, 'Section: S# { : "a" }') + 'Section: S0 { : "b" }'),
    "links": (1_000, lambda n: "Lexicon: X { a = b } " + numbered(n, "Link: L# to X")),
    "pairs of labels": (1_000, lambda n: f'Nesting = "{numbered(n, "A# in B", ",")}"'),
    "abbreviations": (100_000, lambda n: f"Abbreviations {{ {numbered(n, 'a#.')} }}"),
    "an abbreviation": (100, lambda n: f"Abbreviations {{ {'a' * n} }}"),
    "captures": (100, lambda n: f"Macro: M {{ : {numbered(n - 1, '[] as x#')} }}" + rule("@M [] as y")),
    "a value": (1_000, lambda n: rule("[] as x", "{x:0100}" + "a" * (n - 108))),
    "padding": (100, lambda n: rule("[] as x", f"{{x:0{n}}}")),
    "values": (200, lambda n: "Rule: R { : [] " + numbered(n, 'Set: v# = "a"') + " }"),
    "conditions": (32, lambda n: 'WordClass: C from "terms.csv" where ' + numbered(n, '2 != "#"', " and ")),
}


@pytest.mark.parametrize("what", SIZED)
def test_a_count_may_reach_its_limit_and_not_pass_it(what, tmp_path):
    (tmp_path / "terms.csv").write_text("term,label\notter,animal\n")
    most, text_of = SIZED[what]
    assert check_rules(tmp_path / "a.rules", text=text_of(most))[1] == []
    (found,) = check_rules(tmp_path / "a.rules", text="\n" + text_of(most + 1))[1]
    assert str(found).startswith(f"{tmp_path / 'a.rules'}:2:")
    assert what in found.message and f"{most:,}" in found.message


def test_a_file_that_is_too_long_is_refused_before_it_is_parsed(monkeypatch):
    monkeypatch.setattr(limits, "FILE_LEXEMES", 50)
    (found,) = check_rules(text=numbered(20, "Rule: Long# { : [[ }", "\n"))[1]
    assert "may hold 50 words and symbols" in found.hint


@pytest.mark.parametrize(
    "lists",
    ['WordClass: C { "#" }', 'WordClass: C loose { "#" }', 'WordClass: C stem { "#" }', 'Lexicon: C { "#" = 1 }'],
)
def test_a_phrase_is_followed_only_so_far(lists):
    def found(length):
        rules = load_rules(text=lists.replace("#", " ".join("a" * length)) + rule("[wc=C]"))
        return hits(Corpus.from_sentences([["a"] * 300]), rules.patterns[0], rules).tolist()

    assert found(limits.PHRASE_TOKENS) == [[0, limits.PHRASE_TOKENS]]
    assert found(limits.PHRASE_TOKENS + 1) == []


def test_captures_are_refused_for_too_many_ways_but_not_for_a_long_sentence(monkeypatch):
    monkeypatch.setattr(limits, "CAPTURE_WAYS", 1_000)
    corpus = Corpus.from_sentences([["a"] * 2_000 + ["b"]])

    def values(pattern):
        rules = load_rules(text="\n" + rule(pattern, "{x}"))
        return hit_values(corpus, rules.patterns[0], rules, hits(corpus, rules.patterns[0], rules))

    assert values('[] as x []* < "b" >') == [{"v": "a"}]
    with pytest.raises(RuleError, match=r"<rules>:2:.* too many ways"):
        values('([] as x){0,500} < "b" >')


@pytest.mark.parametrize("pattern", ["/(a|aa)+b/", "[Token=/(a|aa)+b/]"])
def test_text_that_is_still_unread_gives_a_regex_no_time(pattern, monkeypatch):
    allowed, allow = [], regexes.Budget.allow
    monkeypatch.setattr(limits, "REGEX_SECONDS", 0.05)
    monkeypatch.setattr(regexes.Budget, "allow", lambda budget, tokens: allowed.append(tokens) or allow(budget, tokens))
    corpus = Tokenizer().corpus(["a" * 60 + "cb", numbered(5_000, "Then w# came.")])
    rules = load_rules(text=rule(pattern))
    with pytest.raises(RuleError, match="takes too long"):
        hits(corpus, rules.patterns[0], rules)
    assert 0 < sum(allowed) < 10


@pytest.mark.parametrize("head", ["Rule: R", "Rule: R always L"])
@pytest.mark.parametrize(("test", "cause"), [("ent=PER", "takes a trained tagger"), ("pos=NN", "a column 'pos'")])
def test_a_missing_column_is_named_even_where_the_other_words_are_missing(head, test, cause):
    rules = load_rules(text=f'{head} {{ : "absent" [{test}] }}')
    with pytest.raises(RulewrightError, match=cause):
        hits(Tokenizer().corpus(["Some words."]), rules.patterns[0], rules)

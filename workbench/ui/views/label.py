"""The Label view: one sentence at a time, with the model's guess to accept or to mend."""

from pathlib import PurePath

from textual import events
from textual.app import ComposeResult

from ....grammar.support.wording import counted
from ...labelling.labeller import Labeller, Offer
from ..cells import title
from ..dialogs import Page, choose, prompt
from ..flows import needed
from ..keys import command, commands_of, key
from ..labelling.curve_page import curve_page
from ..labelling.learning import LabellerJobs
from ..labelling.marking import Marking
from ..labelling.sentence_pane import SentencePane
from ..layouts import label_keys, own_letter
from ..widgets.key_line import Key, KeyGrid, keys_of
from ..widgets.lines import TextPane
from .view import View

# In the grid, each of these stands for a pair of keys.
_PAIRS = (("←→", "Move", "move(1)"), ("[ ]", "Widen", "resize(0, 1)"), ("{ }", "Narrow", "resize(0, -1)"))


class LabelView(View):
    HINT = "Mark every name: select it, then press its label's letter. Enter saves."
    MAIN_KEYS = ("Accept", "Skip", "Back", "Undo")

    def compose(self) -> ComposeResult:
        self.learning = LabellerJobs(self.session, self._show)
        self.pane, self._note = SentencePane(self._show), TextPane()
        self._keys = KeyGrid()
        self.marking: Marking | None = None
        self._labeller: Labeller | None = None
        self._letters: dict[str, str] = {}
        # What the user has marked, by sentence, so that going back or undoing an answer loses none of it.
        self._markings: dict[str, Marking] = {}
        self._steps_back, self._last_label = 0, ""
        self._front: Offer | None = None
        self._nests: bool | None = None
        return [self.pane, self._note, self._keys]

    def fill(self) -> None:
        self.learning.open()

    def entered(self) -> None:
        self.learning.learn()
        self._show()

    def on_hide(self) -> None:
        self.learning.stop()
        self.session.learn_new_labels()

    # Showing

    def _open(self, offer: Offer | None, steps_back: int = 0) -> None:
        self._steps_back, self.marking = steps_back, None
        if not steps_back:
            self._front = offer
        nests = not self.bench.corpus.spans.is_flat if self._nests is None else self._nests
        if offer and offer.finished:
            self.marking = Marking(offer, nests)
        elif offer:
            self.marking = self._markings.setdefault(offer.sentence.key, Marking(offer, nests))
        self._show()

    def _show(self) -> None:
        labeller = self.learning.labeller
        if labeller is not self._labeller and (labeller is None or self.learning.ready):
            self._labeller, self._markings = labeller, {}
            self._open(labeller and labeller.next())
            return
        had_focus = self.has_focus_within
        self.pane.display, self._note.display = self.marking is not None, self.marking is None
        self.pane.border_subtitle = self._note.border_subtitle = title(*self._tally())
        if marking := self.marking:
            offer = marking.offer
            unchanged = "yours" if offer.finished else "the model's guess" * bool(offer.mentions)
            kind = "changed: Enter saves" if marking.changed else unchanged
            place = f"{self._steps_back} back" if self._steps_back else "drawn at random" * offer.random
            document = PurePath(offer.sentence.document).name[-30:]
            self.pane.border_title = title(document, place, kind, "nesting" * marking.nests)
            self.pane.show_marking(marking)
        else:
            self._note.note(self._why_nothing())
        if had_focus:
            self.take_focus()
        self._show_keys()
        self.main.outdate("scores")

    def _why_nothing(self) -> str:
        labeller = self.learning.labeller
        if labeller is None:
            return "Opening the texts…" if self.jobs.busy("texts") else "The texts are not open. Enter opens them."
        if not self.learning.ready:
            return "The model is making its first guesses. Enter starts without them."
        if problem := self.bench.snapshot.text.raw_problem:
            return f"{problem}\nYour labels are safe. Press 1, and add the texts where they are now."
        if not len(labeller.pool):
            return "This project has no text without labels. Press 1 to add some."
        return "Every sentence has been answered. < goes back; 1 shows how to add more text."

    def _tally(self) -> list[str]:
        store, score = self.bench.labels, self.session.estimate
        scored = f"F1 {score.f1:.0f} ({score.low:.0f}–{score.high:.0f}) on {score.scored:,} random" if score else ""
        unscored = "" if self.session.scored else store.shortfall.brief if store.shortfall else "scoring"
        return ["learning" * self.learning.busy, f"{len(store.finished):,} labelled", scored or unscored]

    @property
    def _labels(self) -> list[str]:
        known = self.bench.known_labels()
        # A label keeps its place, and so its letter, for as long as the view is open.
        shown = [label for label in self._letters.values() if label in known]
        return list(dict.fromkeys([*shown, *known]))

    def _show_keys(self) -> None:
        bound = [*commands_of(type(self.screen)), *commands_of(LabelView)]
        self._letters = label_keys(self._labels, (key for binding in bound for key in binding.key.split(",")))
        labels = [
            Key(own_letter(key, label), label, f"give({label!r})", self.id) for key, label in self._letters.items()
        ]
        self._keys.display = self.marking is not None
        others = keys_of([self], "Remove", "New label", "All labels", "Cut word", "Nest", "Curve")
        self._keys.show(labels, [*(Key(*pair, self.id) for pair in _PAIRS), *others])

    # Answering

    def _go_on(self, labeller: Labeller) -> None:
        self.session.say("")
        if (steps := self._steps_back - 1) > 0:
            self._open(labeller.back(steps), steps)
        else:
            # After a look back, the sentence that the user left may no longer be the best, but may hold marks.
            is_waiting = self._front and self._front.sentence.key not in labeller.store.answers
            self._open(self._front if is_waiting else labeller.next())
        self.learning.learn()

    @command("enter", "Accept", "Store the sentence's labels as they are shown, and go on")
    def action_accept(self) -> None:
        labeller, marking = self._labeller, self.marking
        if labeller and marking:
            # Their order is stored, so that they have the same letters next time.
            for label in self._letters.values():
                self.bench.labels.add_name(label)
            labeller.accept(marking.offer, marking.mentions)
            self._go_on(labeller)
        elif self.learning.labeller is None:
            self.learning.open()
        else:
            self.learning.ready = True
            self._show()

    @command(">", "Skip", "Go on, and leave this sentence as it was")
    def action_skip(self) -> None:
        labeller, marking = needed(self._labeller), needed(self.marking)
        if not self._steps_back:
            labeller.skip(marking.offer)
        self._go_on(labeller)

    @command("<", "Back", "Go back to the sentence before")
    def action_back(self) -> None:
        steps = self._steps_back + 1
        self._open(needed(self._labeller and self._labeller.back(steps), "This is the first sentence."), steps)

    @command("u", "Undo", "Take back the last change to this sentence, or else the last answer")
    def action_undo(self) -> None:
        if self.marking and self.marking.undo():
            self._show()
        elif labeller := self._labeller:
            offer, keys = labeller.undo(), list(labeller.store.answers)
            self._open(offer, len(keys) - keys.index(offer.sentence.key) if offer.sentence.key in keys else 0)
            self.session.say("Took back the answer for this sentence.")
            self.learning.learn()

    # Marking

    def on_key(self, event: events.Key) -> None:
        if event.key in self._letters:
            event.stop()
            self.action_give(self._letters[event.key])

    @command("+", "New label", "Name a new label, and give it to the selection", show=False)
    async def action_new_label(self) -> None:
        label = self.bench.labels.add_name(await prompt("Name a new label"))
        self.action_give(label) if self.marking and self.marking.pointed else self._show()

    @command("=", "All labels", "Choose the selection's label from a list", show=False)
    async def action_choose_label(self) -> None:
        letters = {label: own_letter(key, label) for key, label in self._letters.items()}
        if options := {f"{label}  {letters.get(label, '')}": label for label in self._labels}:
            self.action_give(await choose("The selection's label", options, self._last_label))
        else:
            self.action_new_label()

    @command("space", "Next label", "Give the selection the label last used, or the next", show=False)
    def action_cycle_label(self) -> None:
        labels, mention = self._labels, self.marking and self.marking.mention
        if not labels:
            self.action_new_label()
        elif mention and mention.label in labels:
            self.action_give(labels[(labels.index(mention.label) + 1) % len(labels)])
        else:
            self.action_give(self._last_label if self._last_label in labels else labels[0])

    @command("delete,backspace,-", "Remove", "Remove the selected mention", None, show=False)
    def action_give(self, label: str | None) -> None:
        self._last_label = label or self._last_label
        needed(self.marking).label(label)
        self._show()

    @command("],shift+right", "Widen", "Take in the next word", 0, 1, show=False)
    @command("[", "Widen left", "Take in the word before", -1, 0, show=False)
    @command("},shift+left", "Narrow", "Leave out the last word", 0, -1, show=False)
    @command("{", "Narrow left", "Leave out the first word", 1, 0, show=False)
    def action_resize(self, left: int, right: int) -> None:
        marking = needed(self.marking)
        marking.resize(marking.selected[0] + left, marking.selected[1] + right)
        self._show()

    @command("/", "Cut word", "Cut the selection into letters, to mark a part of a word", show=False)
    def action_cut(self) -> None:
        needed(self.marking).cut_selection()
        self.session.say("Cut into letters: { and } now narrow the selection by one letter.")
        self._show()

    @command("(", "Nest", "Let mentions lie inside others, or stop doing so", show=False)
    def action_nest(self) -> None:
        marking = needed(self.marking)
        self._nests = marking.nests = not marking.nests
        self.session.say("Mentions nest: the arrows select words, and Tab selects mentions." * self._nests)
        self._show()

    @key("shift+tab", -1)
    @command("tab", "Next mention", "Select the next mention", 1, show=False)
    def action_next_mention(self, step: int) -> None:
        needed(self.marking).next_mention(step)
        self._show()

    @key("left", -1)
    @key("right", 1)
    def action_move(self, step: int) -> None:
        needed(self.marking).move(step)
        self._show()

    @command("C", "Curve", "Show the score and the learning curve", show=False)
    async def action_curve(self) -> None:
        points = needed(await self.learning.curve(), f"{self.bench.labels.shortfall}.".capitalize())
        skipped = sum(answer.random and answer.status == "skipped" for answer in self.bench.labels.answers.values())
        heading = f"Learning curve of {counted(points[-1].sentences, 'sentence')}"
        self.app.push_screen(Page(heading, curve_page(points, skipped), hang=0))

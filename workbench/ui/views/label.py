"""The Label view: one sentence at a time, with the model's guess to accept or to mend."""

from collections.abc import Callable
from pathlib import PurePath
from typing import ClassVar

from textual import events
from textual.binding import Binding, BindingType

from ...labelling.estimate import Estimate
from ...labelling.labeller import Labeller, Offer
from ..cells import counted, title
from ..dialogs import Page, choose, prompt
from ..editing import Editing
from ..keys import command, commands_of
from ..labelling.curve_page import curve_page
from ..labelling.key_grid import KeyGrid, label_keys, own_letter
from ..labelling.learning import LabellerJobs
from ..labelling.marking import Marking
from ..labelling.sentence_pane import SentencePane
from ..state import Session
from ..widgets.key_line import Key
from ..widgets.text_pane import TextPane
from .view import View

_MARKING_KEYS = (
    ("←→", "Move", "move(1)"),
    ("[ ]", "Widen", "resize(0, 1)"),
    ("{ }", "Narrow", "resize(0, -1)"),
    ("Del", "Remove", "give(None)"),
    ("+", "New label", "new_label"),
    ("=", "All labels", "choose_label"),
    ("/", "Cut word", "cut"),
    ("(", "Nest", "nest"),
    ("C", "Curve", "curve"),
)


class LabelView(View):
    HINT = "Mark every name: select it, then press its label's letter. Enter saves."
    MAIN_KEYS = ("accept", "skip", "back", "undo")
    BINDINGS: ClassVar[list[BindingType]] = [
        command("enter", "accept", "Accept", "Store the sentence's labels as they are shown, and go on"),
        command(">", "skip", "Skip", "Go on, and leave this sentence as it was"),
        command("<", "back", "Back", "Go back to the sentence before"),
        command("u", "undo", "Undo", "Take back the last change to this sentence, or else the last answer"),
        command("+", "new_label", "New label", "Name a new label, and give it to the selection", show=False),
        command("=", "choose_label", "Choose label", "Choose the selection's label from a list", show=False),
        command(
            "space", "cycle_label", "Next label", "Give the selection the label last used, or the next", show=False
        ),
        command("delete,backspace,-", "give(None)", "Remove", "Remove the selected mention", show=False),
        command("],shift+right", "resize(0, 1)", "Widen", "Take in the next word", show=False),
        command("[", "resize(-1, 0)", "Widen left", "Take in the word before", show=False),
        command("},shift+left", "resize(0, -1)", "Narrow", "Leave out the last word", show=False),
        command("{", "resize(1, 0)", "Narrow left", "Leave out the first word", show=False),
        command("slash", "cut", "Cut word", "Cut the selection into letters, to mark a part of a word", show=False),
        command("(", "nest", "Nest", "Let mentions lie inside others, or stop doing so", show=False),
        command("tab", "next_mention(1)", "Next mention", "Select the next mention", show=False),
        command("C", "curve", "Curve", "Show the score and the learning curve", show=False),
        Binding("shift+tab", "next_mention(-1)"),
        Binding("left", "move(-1)"),
        Binding("right", "move(1)"),
    ]

    def __init__(self, name: str, session: Session, editing: Editing) -> None:
        super().__init__(name, session, editing)
        self.learning = LabellerJobs(session, self._show)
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
        self.panes = [self.pane, self._note, self._keys]

    def fill(self) -> None:
        self.learning.open()

    def entered(self) -> None:
        self.learning.learn()
        self._show()

    def take_focus(self) -> None:
        self.screen.set_focus(self.pane if self.marking else self._note)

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
            self.pane.border_title = title(
                PurePath(offer.sentence.document).name[-30:], place, kind, "nesting" * marking.nests
            )
            self.pane.show_marking(marking)
        else:
            self._note.note(self._why_nothing())
        if had_focus:
            self.take_focus()
        self._show_keys()
        self.session.scores_changed()

    def _why_nothing(self) -> str:
        labeller = self.learning.labeller
        if labeller is None:
            return (
                "Opening the texts…" if self.session.jobs.busy("pool") else "The texts are not open. Enter opens them."
            )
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
        labels = [Key(own_letter(key, label), label, f"give({label!r})", self) for key, label in self._letters.items()]
        self._keys.display = self.marking is not None
        self._keys.show(labels, [Key(*key, self) for key in _MARKING_KEYS])

    # Marking

    def on_key(self, event: events.Key) -> None:
        if event.key in self._letters:
            event.stop()
            self.action_give(self._letters[event.key])

    def action_give(self, label: str | None) -> None:
        self._last_label = label or self._last_label
        self._mark(lambda marking: marking.label(label))

    def action_cycle_label(self) -> None:
        labels, mention = self._labels, self.marking and self.marking.mention
        if not labels:
            self.action_new_label()
        elif mention and mention.label in labels:
            self.action_give(labels[(labels.index(mention.label) + 1) % len(labels)])
        else:
            self.action_give(self._last_label if self._last_label in labels else labels[0])

    def action_choose_label(self) -> None:
        if labels := self._labels:
            letters = {label: own_letter(key, label) for key, label in self._letters.items()}
            options = {f"{label}  {letters.get(label, '')}": label for label in labels}
            choose(self.app, "The selection's label", options, self.action_give, self._last_label)
        else:
            self.action_new_label()

    def action_new_label(self) -> None:
        def named(name: str) -> None:
            with self.session.reporting():
                label = self.bench.labels.add_name(name)
                self.action_give(label) if self.marking and self.marking.pointed else self._show()

        prompt(self.app, "Name a new label", named)

    def _mark(self, change: Callable[[Marking], object]) -> None:
        if self.marking:
            change(self.marking)
        self._show()

    def action_move(self, step: int) -> None:
        self._mark(lambda marking: marking.move(step))

    def action_next_mention(self, step: int) -> None:
        self._mark(lambda marking: marking.next_mention(step))

    def action_resize(self, left: int, right: int) -> None:
        self._mark(lambda marking: marking.resize(marking.selected[0] + left, marking.selected[1] + right))

    def action_nest(self) -> None:
        if self.marking:
            self._nests = self.marking.nests = not self.marking.nests
            self.session.say("Mentions nest: the arrows select words, and Tab selects mentions." * self._nests)
            self._show()

    def action_cut(self) -> None:
        self.session.say("Cut into letters: { and } now narrow the selection by one letter.")
        self._mark(Marking.cut_selection)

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

    def action_accept(self) -> None:
        labeller, marking = self._labeller, self.marking
        if labeller and marking:
            with self.session.reporting():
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

    def action_skip(self) -> None:
        labeller, marking = self._labeller, self.marking
        if labeller and marking:
            with self.session.reporting():
                if not self._steps_back:
                    labeller.skip(marking.offer)
                self._go_on(labeller)

    def action_back(self) -> None:
        offer = self._labeller and self._labeller.back(self._steps_back + 1)
        if offer is None:
            self.session.say("This is the first sentence.")
            return
        self._open(offer, self._steps_back + 1)

    def action_undo(self) -> None:
        if self.marking and self.marking.undo():
            self._show()
        elif labeller := self._labeller:
            with self.session.reporting():
                offer = labeller.undo()
                keys = list(labeller.store.answers)
                self._open(offer, len(keys) - keys.index(offer.sentence.key) if offer.sentence.key in keys else 0)
                self.session.say("Took back the answer for this sentence.")
                self.learning.learn()

    def action_curve(self) -> None:
        def show(points: list[Estimate]) -> None:
            answers = self.bench.labels.answers.values()
            skipped = sum(answer.random and answer.status == "skipped" for answer in answers)
            if points:
                heading = f"Learning curve of {counted(points[-1].sentences, 'sentence')}"
                self.app.push_screen(Page(heading, curve_page(points, skipped), hang=0))
            else:
                self.session.say(f"{self.bench.labels.shortfall}.".capitalize())

        self.learning.curve(show)

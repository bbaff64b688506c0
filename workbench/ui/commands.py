"""The views, and the commands that work in all of them."""

from typing import Literal, NamedTuple

from textual.binding import BindingType

from .keys import bound
from .views.clues import CluesView
from .views.errors import ErrorsView
from .views.find import FindView
from .views.found import FoundView
from .views.gold import GoldView
from .views.history import HistoryView
from .views.label import LabelView
from .views.rules import RulesView
from .views.scores import ScoresView
from .views.start import StartView
from .views.suggest import SuggestView
from .views.view import View


class Tab(NamedTuple):
    """A view, its keys and its task. Each F-key has a digit too, for terminals that keep F-keys to themselves."""

    group: str
    keys: str
    name: str
    view: type[View]
    summary: str
    #: What the project must have for the view to have a tab. Its keys work all the same.
    needs: Literal["", "errors", "scores", "raw", "start"] = ""


VIEWS = (
    Tab("Read", "f2,2", "errors", ErrorsView, "Show the errors", "errors"),
    Tab("Read", "f3,3", "clues", CluesView, "Show the clue tables and the confusion matrix", "errors"),
    Tab("Write", "f5,5", "suggest", SuggestView, "Show suggested rules", "scores"),
    Tab("Write", "f6,6", "rules", RulesView, "Show the table of rules and patterns"),
    Tab("Write", "f7,7", "find", FindView, "Find any pattern in a concordance"),
    Tab("Label", "1", "start", StartView, "Show the steps from raw text to a model, and what the rules cover", "start"),
    Tab("Label", "L", "label", LabelView, "Label the most useful sentences of the raw text"),
    Tab("Label", "O", "found", FoundView, "Show what the model finds beyond the rules", "raw"),
    Tab("Label", "f8,8", "gold", GoldView, "Show likely errors in the gold labels", "errors"),
    Tab("Judge", "f9,9", "scores", ScoresView, "Show the scores by label, exact and overlapping", "scores"),
    Tab("Judge", "f10,0", "history", HistoryView, "Show the history of retrains"),
)

GLOBAL_COMMANDS: list[BindingType] = [
    bound("e", "edit", "Edit", "Go to the rule editor"),
    bound("n", "do('writing.new_rule')", "New rule", "Go to the end of the rules, to write a new one"),
    bound("ctrl+s,s,f12", "do('editing.save_if_new')", "Save", "Save the rules and retrain", first=True),
    *(bound(tab.keys, f"show('{tab.name}')", tab.name, tab.summary, first=True) for tab in VIEWS),
    bound("f4,4", "show('changes')", "Changes", "Show what the last retrain changed", first=True),
    bound("f", "do('session.choose_fold')", "Fold", "Show the errors of another fold, or of all"),
    bound("t", "tag", "Tag", "Tag a typed sentence"),
    bound("m", "do('outputs.save_model')", "Model", "Train on everything and save the model"),
    bound("x", "do('outputs.export')", "Export", "Export the rules, tables, an index or redacted copies"),
    bound("G", "do('writing.grow')", "Grow class", "Grow a word class with similar words"),
    bound("u", "do('session.undo_correction')", "Undo correction", "Undo the latest correction of a gold label"),
    bound("N", "do('navigation.go_to_fault')", "Next fault", "Go to the next error or warning in the rules"),
    bound("ctrl+o,I", "do('navigation.choose_file')", "Open", "Open an included rule file or word list", first=True),
    bound("ctrl+g,J", "do('navigation.go_to_definition')", "Definition", "Go to the name's definition", first=True),
    bound("ctrl+t,B", "do('navigation.go_back')", "Back", "Go back to the place before a jump", first=True),
    bound("ctrl+f,S", "find(False)", "Find", "Find text in the editor", first=True),
    bound("ctrl+r,H", "find(True)", "Replace", "Find and replace text in the editor", first=True),
    bound("ctrl+l,K", "do('writing.prefer')", "Prefer", "Make the pattern at the cursor a prefer rule", first=True),
    bound("F", "do('editing.format')", "Format", "Format the rules in the editor"),
    bound(
        "R", "do('editing.reload')", "Reload", "Reload the editor's file from disk; unsaved text goes into the history"
    ),
    bound("E", "do('editing.edit_outside')", "External editor", "Open the editor's file in your own editor, $EDITOR"),
    bound("P", "do('settings.choose')", "Settings", "Show the project's settings, and change one"),
    bound("z", "zoom", "Zoom", "Give the view or the editor the whole width, or share it again"),
    bound("b", "switch_theme", "Theme", "Switch between the dark and the light theme"),
    bound("ctrl+c,.", "do('session.stop')", "Stop", "Stop the work that is under way"),
    bound("ctrl+p,:", "palette", "Commands", "Search all commands", first=True),
    bound("f1,?", "help", "Help", "Show the help, with a card of the rule language", first=True),
    bound("ctrl+q,q", "app.quit", "Quit", "Quit; unsaved text is kept for next time"),
]

#: Commands that have no key of their own.
PALETTE_COMMANDS = (
    bound("", "do('settings.relabel')", "Relabel", "Rename, merge or drop labels, or undo that"),
    bound("", "do('outputs.redact')", "Redact", "Redact a text: write safe copies"),
    bound("", "do('settings.pack')", "Pack", "Set the language pack"),
    bound("", "do('settings.encoder')", "Encoder", "Set the encoder, or switch it off"),
    bound("", "do('settings.preset')", "Preset", "Set the preset"),
    bound("", "do('settings.raw')", "Raw text", "Set the raw text: add or remove unlabelled files"),
    bound("", "do('outputs.results', 'mentions')", "Mentions", "Write the mentions as a table, or otherwise"),
    bound("", "do('outputs.results', 'entities')", "Entities", "Write an index of the text's entities"),
)

"""The views, and the commands that work in all of them."""

from typing import Literal, NamedTuple

from .keys import command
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
    needs: Literal["", "errors", "scores"] = ""


VIEWS = (
    Tab("Read", "f2,2", "errors", ErrorsView, "Show the errors", "errors"),
    Tab("Read", "f3,3", "clues", CluesView, "Show the clue tables and the confusion matrix", "errors"),
    Tab("Write", "f5,5", "suggest", SuggestView, "Show suggested rules", "scores"),
    Tab("Write", "f6,6", "rules", RulesView, "Show the table of rules and patterns"),
    Tab("Write", "f7,7", "find", FindView, "Find any pattern in a concordance"),
    Tab("Label", "1", "start", StartView, "Show the steps from raw text to a model, and what the rules cover"),
    Tab("Label", "L", "label", LabelView, "Label the most useful sentences of the raw text"),
    Tab("Label", "O", "found", FoundView, "Show what the model finds beyond the rules"),
    Tab("Label", "f8,8", "gold", GoldView, "Show likely errors in the gold labels", "errors"),
    Tab("Judge", "f9,9", "scores", ScoresView, "Show the scores by label, exact and overlapping", "scores"),
    Tab("Judge", "f10,0", "history", HistoryView, "Show the history of retrains"),
)

GLOBAL_COMMANDS = (
    command("e", "edit", "Edit", "Go to the rule editor"),
    command("n", "write", "New rule", "Go to the end of the rules, to write a new one"),
    command("ctrl+s,s,f12", "do('editing.save_if_new')", "Save", "Save the rules and retrain", first=True),
    *(command(tab.keys, f"show('{tab.name}')", tab.name, tab.summary, first=True) for tab in VIEWS),
    command("f4,4", "show('changes')", "Changes", "Show what the last retrain changed", first=True),
    command("f", "do('session.choose_fold')", "Fold", "Show the errors of another fold, or of all"),
    command("t", "tag", "Tag", "Tag a typed sentence"),
    command("m", "output('save_model')", "Model", "Train on everything and save the model"),
    command("x", "output('export')", "Export", "Export the rules, tables, an index or redacted copies"),
    command("G", "grow", "Grow class", "Grow a word class with similar words"),
    command("u", "do('session.undo_correction')", "Undo correction", "Undo the latest correction of a gold label"),
    command("N", "do('navigation.go_to_fault')", "Next fault", "Go to the next error or warning in the rules"),
    command("ctrl+o,I", "do('navigation.choose_file')", "Open", "Open an included rule file or word list", first=True),
    command("ctrl+g,J", "do('navigation.go_to_definition')", "Definition", "Go to the name's definition", first=True),
    command("ctrl+t,B", "do('navigation.go_back')", "Back", "Go back to the place before a jump", first=True),
    command("ctrl+f,S", "find(False)", "Find", "Find text in the editor", first=True),
    command("ctrl+r,H", "find(True)", "Replace", "Find and replace text in the editor", first=True),
    command("ctrl+l,K", "prefer", "Prefer", "Make the pattern at the cursor a prefer rule", first=True),
    command("F", "do('editing.format')", "Format", "Format the rules in the editor"),
    command(
        "R", "do('editing.reload')", "Reload", "Reload the editor's file from disk; unsaved text goes into the history"
    ),
    command("E", "edit_outside", "External editor", "Open the editor's file in your own editor, $EDITOR"),
    command("P", "settings('choose')", "Settings", "Show the project's settings, and change one"),
    command("z", "zoom", "Zoom", "Give the view or the editor the whole width, or share it again"),
    command("b", "switch_theme", "Theme", "Switch between the dark and the light theme"),
    command("ctrl+c,full_stop", "stop", "Stop", "Stop the work that is under way"),
    command("ctrl+p,colon", "palette", "Commands", "Search all commands", first=True),
    command("f1,question_mark", "help", "Help", "Show the help, with a card of the rule language", first=True),
    command("ctrl+q,q", "app.quit", "Quit", "Quit; unsaved text is kept for next time"),
)

#: Commands that have no key of their own.
PALETTE_COMMANDS = (
    command("", "relabel", "Relabel", "Rename, merge or drop labels, or undo that"),
    command("", "output('redact')", "Redact", "Redact a text: write safe copies"),
    command("", "settings('pack')", "Pack", "Set the language pack"),
    command("", "settings('encoder')", "Encoder", "Set the encoder, or switch it off"),
    command("", "settings('preset')", "Preset", "Set the preset"),
    command("", "settings('raw')", "Raw text", "Set the raw text: add or remove unlabelled files"),
    command("", "output('write_results', 'mentions')", "Mentions", "Write the mentions as a table, or otherwise"),
    command("", "output('write_results', 'entities')", "Entities", "Write an index of the text's entities"),
)

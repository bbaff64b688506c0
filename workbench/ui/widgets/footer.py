"""The last line: the main keys of what has the focus."""

from textual.widget import Widget

from ..keys import commands_of, key_names
from ..views.view import View
from .editor_panel import EditorPanel
from .key_line import Key, KeyLine


def _keys(owner: Widget, *actions: str) -> list[Key]:
    """The owner's keys for these actions, in their order; with none named, all that it shows."""
    commands = {binding.action: binding for binding in commands_of(type(owner))}
    shown = [commands[action] for action in actions] or [binding for binding in commands.values() if binding.show]
    return [Key(key_names(binding)[0], binding.description, binding.action, owner) for binding in shown]


class Footer(KeyLine):
    def show_for(self, place: View | EditorPanel) -> None:
        screen = self.screen
        if isinstance(place, View):
            general = ["show('changes')", "switch_fold"] * place.session.scored + ["tag", "save_model", "export"]
            own = [*_keys(screen, "edit"), *_keys(place, *place.MAIN_KEYS), *_keys(place), *_keys(screen, *general)]
        elif place.find_bar.has_focus_within:
            own = _keys(place.find_bar)
        else:
            jumps = ["go_back"] * (place.current is not place.main) + ["find(False)", "open_file", "definition"]
            own = [*_keys(screen, "save"), *_keys(place), *_keys(screen, *jumps, "find(True)")]
        self.show(list(dict.fromkeys(own)), _keys(screen, "palette", "help", "app.quit"))

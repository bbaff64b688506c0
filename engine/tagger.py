"""The public tagger: a model that can be trained, saved and loaded."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..grammar.support.errors import InputError
from .corpus import Corpus
from .model.model import Model
from .model.model_file import content_of, read_model, write_model
from .model.promise import DEFAULT_RECALL, Promise, promise_for
from .model.recipe import DEFAULT_PRESET, base_recipe, given_labels
from .model.rounding import rounded
from .support.progress import Progress, silent
from .text import Tokenizer

if TYPE_CHECKING:
    from .readers import ReadOptions
    from .redaction.redaction import Redaction


def is_rule_file(path: str | Path) -> bool:
    return Path(path).suffix.lower() == ".rules"


class Tagger(Model):
    """Get one from `train` or `load`."""

    @classmethod
    def of(cls, model: Model) -> Tagger:
        """A model that was just trained. Its weights are rounded now, so that it tags just as its file will."""
        return cls.with_fields(rounded(model))

    @classmethod
    def with_fields(cls, model: Model) -> Tagger:
        return cls(**{field.name: getattr(model, field.name) for field in fields(Model)})

    @classmethod
    def train(
        cls,
        corpus: Corpus | None,
        rules: str | Path | None = None,
        *,
        preset: str = DEFAULT_PRESET,
        pack: str | None = None,
        settings: Mapping[str, Any] | None = None,
        encoder: str | Path | None = None,
        raw: Corpus | str | Path | Sequence[str | Path] | None = None,
        distil: bool = False,
        progress: Progress = silent,
    ) -> Tagger:
        """Train on the corpus with a preset's features and those of the rule file `rules`.

        With `raw` text (a corpus, files or folders) or rules that give labels, the corpus may be None.
        """
        # Late, so that tagging does not wait for the solvers to be imported.
        from .corpus.dataset import Dataset
        from .training.learner import fit
        from .training.raw_text import as_raw, raw_batches, sample_raw, tokenizer_for

        corpus = Corpus.from_sentences([]) if corpus is None else corpus
        recipe = base_recipe(preset, pack, settings).with_rule_file(rules, corpus.columns)
        recipe = replace(recipe, encoder=None if encoder is None else str(encoder), distil=distil)
        if isinstance(raw, Corpus):
            raw = sample_raw([as_raw(raw)], "raw", progress=progress).corpus if len(raw) else None
        elif raw is not None:
            paths = [raw] if isinstance(raw, str | Path) else list(raw)
            batches = raw_batches(paths, None, tokenizer_for(corpus, recipe.rules.cutting))
            raw = sample_raw(batches, ", ".join(map(str, paths)), progress=progress).corpus
        return cls.of(fit(Dataset(corpus, raw), recipe, progress, to_keep=True))

    @classmethod
    def load(cls, path: str | Path, *, preset: str = DEFAULT_PRESET, pack: str | None = None) -> Tagger:
        """A saved model, or a rule file's labelled rules, which may use the names of a preset and a pack."""
        if not is_rule_file(path):
            return cls.with_fields(read_model(path))
        from .training.hard_rules import unlearned_model

        recipe = base_recipe(preset, pack).with_rule_file(path)
        if not given_labels(recipe.rules):
            raise InputError(
                path, "no rule gives a label: add `always LABEL` or `prefer LABEL` to one, or train a model"
            )
        return cls.of(unlearned_model(recipe, Tokenizer().under(recipe.rules.cutting)))

    @classmethod
    def from_content(cls, content: bytes, name: str = "the model") -> Tagger:
        """From the bytes of a model file. The `name` is for messages."""
        return cls.with_fields(read_model(name, content))

    def __reduce__(self) -> tuple[Callable[[bytes], Tagger], tuple[bytes]]:
        """It travels to another process as its file would."""
        return Tagger.from_content, (content_of(self),)

    def promise(self, recall: float = DEFAULT_RECALL) -> Promise:
        """The threshold at which `redact` hides this percentage of mentions, and what share it may then miss."""
        return promise_for(self.leak_counts, recall)

    def redact(self, text: str, *, recall: float = DEFAULT_RECALL, mask: bool = False, pseudonyms: bool = False) -> str:
        """The text with whatever might be a mention replaced by its label, a mask or a pseudonym."""
        return self._redaction(recall, mask, pseudonyms).of_text(text)

    def redact_files(
        self,
        paths: str | Path | Sequence[str | Path],
        folder: str | Path,
        *,
        recall: float = DEFAULT_RECALL,
        mask: bool = False,
        pseudonyms: bool = False,
        key: str | Path | None = None,
        force: bool = False,
        options: ReadOptions | None = None,
    ) -> Redaction:
        """Write such copies of files and folders into `folder`, as the command does, and tell what was found."""
        from .readers import ReadOptions

        redaction = self._redaction(recall, mask, pseudonyms)
        named = [*map(str, [paths] if isinstance(paths, str | Path) else paths)]
        redaction.write(named, Path(folder), options or ReadOptions(), Path(key) if key else None, force)
        return redaction

    def _redaction(self, recall: float, mask: bool, pseudonyms: bool) -> Redaction:
        from .redaction.redaction import Redaction
        from .redaction.replacing import Replacer

        return Redaction(self, recall, Replacer(mask, pseudonyms))

    def save(self, path: str | Path) -> None:
        write_model(self, path)

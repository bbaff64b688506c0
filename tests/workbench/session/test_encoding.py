import sys

import pytest
from command_line import cli
from small_project import CUE_RULES, configured, make_project, stories

from rulewright.engine import Tagger
from rulewright.engine.encoders import EncoderError, encoder, store
from rulewright.engine.support.progress import Cancelled
from rulewright.workbench.session.workbench import Workbench

ENCODER = "sentence-transformers/all-MiniLM-L6-v2"


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(store, "cache_folder", lambda name: tmp_path / name)
    monkeypatch.setattr(encoder.Encoder, "_tokens_at_once", lambda self, progress: 200)
    encoder._opened.cache_clear()
    yield
    encoder.open_encoder(ENCODER).close()
    encoder._opened.cache_clear()


@pytest.mark.encoder
def test_the_plain_model_serves_until_the_text_is_encoded(tmp_path, empty_cache, monkeypatch):
    (raw := tmp_path / "raw.txt").write_text("Then Dr Ana saw the envoy of the old Olm again.")
    project = make_project(tmp_path / "project", documents=stories(18), raw=(raw,))
    with Workbench(project) as bench:
        bench.configure(encoder=ENCODER)
        assert bench.retrain().recipe.encoder is None and bench.needs_encoding

        def work_meanwhile_and_stop(stage, done):
            if done and done > 0.6:
                raise Cancelled
            if done and bench.file.text != CUE_RULES:
                bench.save(CUE_RULES)
                assert bench.retrain().recipe.encoder is None

        with pytest.raises(Cancelled):
            bench.encode(work_meanwhile_and_stop)
        assert bench.needs_encoding and bench.file.text == CUE_RULES
        kept = sum(encoder.open_encoder(ENCODER).is_encoded(bench.corpus.select_documents(n, n + 1)) for n in range(18))
        assert 0.6 * 18 < kept < 18
        bench.encode()
        assert not bench.needs_encoding and bench.retrain().recipe.encoder == ENCODER
        assert bench.round.try_text("").recipe.encoder == ENCODER == bench.round.train_all().encoder
        plain, encoded = bench.history.entries[-2:]
        assert plain.files == encoded.files and plain.setup != encoded.setup

    with Workbench(project := configured(project, distil=True)) as bench:
        assert "a saved model is distilled" in bench.take_notices()[0]
        assert bench.retrain().recipe.encoder == ENCODER and not bench.needs_encoding
        assert bench.round.train_all().encoder is None
        bench.save("")
        assert "--distil" in bench.export() and "teacher" not in bench.export()
        assert "those of the teacher" in bench.export(figures=True)
    monkeypatch.chdir(project.folder)
    cli("train", "-o", "small.model")
    assert Tagger.load("small.model").encoder is None


@pytest.mark.parametrize("missing", ["folder", "extra"])
def test_an_encoder_that_cannot_be_had_is_named_and_the_loop_goes_on(tmp_path, monkeypatch, missing):
    if missing == "extra":
        monkeypatch.setitem(sys.modules, "transformers", None)
    with Workbench(make_project(tmp_path, encoder=ENCODER if missing == "extra" else "./gone")) as bench:
        result = bench.retrain()
        assert result.scores.f1 > 0 and not result.problems and bench.needs_encoding
        assert "a model without the encoder" in bench.export(figures=True)
        with pytest.raises(
            EncoderError, match="needs an extra" if missing == "extra" else "gone: there is no such folder"
        ):
            bench.encode()
        bench.configure(encoder=None)
        assert not bench.needs_encoding and "encoder" not in bench.project.config_path.read_text()

"""The real loading path, on a small model that is downloaded on first use."""

import errno
import json
import shutil
import threading
from contextlib import contextmanager
from hashlib import sha256
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest
from demo_data import demo_corpus

from rulewright.engine import Corpus, Span, Tagger
from rulewright.engine.corpus import concatenate
from rulewright.engine.encoders import Encoder, EncoderError, model_files, open_encoder, store
from rulewright.engine.encoders.network import Network, Refused, download, passes
from rulewright.engine.support.progress import Cancelled

SMALL = "sentence-transformers/all-MiniLM-L6-v2"


@pytest.fixture
def encoder(tmp_path, monkeypatch):
    """With an empty cache, and `sent` holding the windows that went to the network. All share one process."""
    monkeypatch.setattr(store, "cache_folder", lambda name: tmp_path / name)
    encoder, process = Encoder(SMALL), open_encoder(SMALL)._process
    encoder._process, encoder.sent, encode = process, [], process.encode
    monkeypatch.setattr(
        process, "encode", lambda windows, *rest: encoder.sent.extend(windows) or encode(windows, *rest)
    )
    return encoder


def vectors_of(encoder, text):
    return np.concatenate([vectors for _, vectors in encoder.chunks(text)])


def test_passes_keep_each_piece_once_and_fit_the_model():
    for length in range(1, 90):
        found = list(passes(7, 7 + length, 16))
        assert [piece for each in found for piece in range(each.first, each.last)] == list(range(7, 7 + length))
        assert all(7 <= each.start <= each.first and each.last <= each.end <= each.start + 16 for each in found)


def test_without_the_extra_one_line_says_how_to_install(monkeypatch):
    monkeypatch.setattr(model_files, "find_spec", lambda name: None)
    with pytest.raises(EncoderError, match=r"\A[^\n]*\[encoder\][^\n]*CPU[^\n]*\Z"):
        Tagger.train(demo_corpus().select_documents(0, 3), encoder=SMALL)


@pytest.mark.encoder
def test_vectors_are_the_means_of_the_pieces_in_a_plain_forward_pass(encoder):
    import torch
    from transformers import AutoModel, AutoTokenizer

    sentences = [["Zebrafish", "swim", "near", "Ouagadougou", "."], ["Hi"]]
    ours = vectors_of(encoder, Corpus.from_sentences(sentences)).astype(np.float32)
    words = [word for sentence in sentences for word in sentence]
    pieces = AutoTokenizer.from_pretrained(encoder.fetch())(words, is_split_into_words=True, return_tensors="pt")
    with torch.no_grad():
        layers = AutoModel.from_pretrained(encoder.fetch())(**pieces, output_hidden_states=True).hidden_states
    states, owners = torch.cat([layers[3][0], layers[4][0]], dim=1).numpy(), np.array(pieces.word_ids())
    theirs = np.array([states[owners == word].mean(axis=0) for word in range(len(words))])
    assert np.linalg.norm(ours - theirs) < 0.02 * np.linalg.norm(theirs)


@pytest.mark.encoder
def test_no_token_is_dropped_whatever_its_script_or_its_sentences_length(encoder):
    odd = ["\u200b", "\x00", "😀", "x" * 5000, "[SEP]", "서", "울", "東", "京", "กรุงเทพ", "\ud800", "\u0301", "end"]
    corpus = Corpus.from_sentences([odd, [f"w{number}" for number in range(1100)], ["\u200d"]])
    vectors = vectors_of(encoder, corpus).astype(np.float32)
    assert len(vectors) == len(corpus) and np.isfinite(vectors).all()
    assert np.linalg.norm(vectors, axis=1).min() > 1
    assert len(np.unique(vectors[len(odd) :], axis=0)) == 1101


@pytest.mark.encoder
def test_text_is_encoded_once_and_a_cancelled_run_resumes(encoder):
    old, new = (concatenate([demo_corpus().select_documents(n, n + 1) for n in range(end)]) for end in (30, 32))

    encoder._tokens_at_once = lambda progress: 2000

    def stop(stage, done):
        if done:
            raise Cancelled

    with pytest.raises(Cancelled):
        encoder.encode(old, stop)
    assert not encoder.is_encoded(old) and encoder.is_encoded(old.select_documents(0, 2))
    vectors, encoder.sent[:] = vectors_of(encoder, old), []
    sentences = np.arange(1, old.sentence_count, 3)
    assert np.array_equal(vectors_of(encoder, old.select(sentences)), vectors[old.tokens_of(sentences)])
    assert np.array_equal(vectors_of(encoder, new)[: len(old)], vectors)
    assert sum(len(bounds) for _, bounds in encoder.sent) == len(new) - len(old)


def flipping(place):
    return lambda data: data[:place] + bytes([data[place] ^ 2]) + data[place:][1:]


@pytest.mark.encoder
@pytest.mark.parametrize(
    "damage", [lambda data: b"", lambda data: data[:-3], *(flipping(place) for place in (4, 8, -1))]
)
def test_damaged_vectors_are_reported_and_made_again(encoder, tmp_path, damage):
    corpus = Corpus.from_sentences([["Ada", "slept"]])
    encoder.encode(corpus)
    [path] = tmp_path.glob("vectors/*/*")
    whole = path.read_bytes()
    path.write_bytes(damage(whole))
    with pytest.warns(UserWarning, match="damaged"):
        assert vectors_of(encoder, corpus).tobytes() == whole[-2 * 2 * 768 :]
    [path] = tmp_path.glob("vectors/*/*")
    path.write_bytes(damage(whole))
    del encoder._store
    with pytest.warns(UserWarning, match="damaged"):
        assert vectors_of(encoder, corpus).tobytes() == whole[-2 * 2 * 768 :]


@pytest.mark.encoder
def test_the_cache_stays_under_its_limit(encoder, tmp_path, monkeypatch):
    monkeypatch.setenv(store.LIMIT_VARIABLE, "0.0005")
    corpus = demo_corpus().select_documents(0, 6)
    with pytest.warns(UserWarning, match=store.LIMIT_VARIABLE):
        assert len(vectors_of(encoder, corpus)) == len(corpus)
    assert 0 < sum(path.stat().st_size for path in tmp_path.glob("vectors/*/*")) <= 500_000
    monkeypatch.setenv(store.LIMIT_VARIABLE, "lots")
    with pytest.raises(EncoderError, match="number of gigabytes"):
        encoder.encode(demo_corpus().select_documents(7, 8))


@pytest.mark.encoder
def test_a_program_that_only_tags_gets_the_scores_of_the_vectors_and_leaves_the_cache_alone(encoder, tmp_path):
    whole = demo_corpus().select_documents(0, 4)
    part, weights = whole.select(np.arange(1, whole.sentence_count, 2)), np.random.default_rng(0).normal(size=(769, 5))
    found = encoder.projected(part, weights.astype(np.float32))
    assert not list(tmp_path.glob("vectors/*/*"))
    expected = vectors_of(encoder, part) @ weights[:-1] + weights[-1]
    assert np.linalg.norm(found - expected) < 0.01 * np.linalg.norm(expected)
    encoder.sent.clear()
    assert encoder.projected(part, weights.astype(np.float32)) == pytest.approx(expected, abs=1e-3)
    assert not encoder.sent
    for encoder.keeps_vectors in (False, True):
        with pytest.raises(EncoderError, match="does not fit its vectors"):
            encoder.projected(part, np.zeros((5, 5), np.float32))


@pytest.mark.encoder
def test_a_nested_model_with_a_first_pass_reads_a_text_once(encoder, tmp_path, monkeypatch):
    monkeypatch.setattr("rulewright.engine.encoders.encoder._opened", lambda name: encoder)
    corpus = demo_corpus().select_documents(0, 8)
    inner = [Span(span.end - 1, span.end, "LAST") for span in corpus.spans if span.end - span.start > 1]
    (tmp_path / "a.rules").write_text('Rule: Peer { : [ent=ORG] "and" <[]> }')
    trained = Tagger.train(corpus.with_spans([*corpus.spans, *inner]), tmp_path / "a.rules", encoder=SMALL)
    trained.save(tmp_path / "model")
    text = demo_corpus().documents[50].text
    expected, loaded = [each[:3] for each in trained.tag(text)], Tagger.load(tmp_path / "model")
    assert loaded.inner and loaded.first_pass.probe and expected
    encoder.keeps_vectors, encoder.sent[:] = False, []
    assert [each[:3] for each in loaded.tag(text)] == expected
    assert sum(len(bounds) for _, bounds in encoder.sent) == len(loaded.cut([text]))


@pytest.mark.encoder
def test_vectors_of_an_older_layout_are_deleted(tmp_path, monkeypatch):
    monkeypatch.setattr(store, "cache_folder", lambda name: tmp_path / name)
    for version in (1, store.VERSION, store.VERSION + 10):
        (tmp_path / "vectors" / f"abc-{version}" / "00").mkdir(parents=True)
    Encoder(SMALL)
    assert {path.name for path in tmp_path.glob("vectors/*")} == {f"abc-{store.VERSION}", f"abc-{store.VERSION + 10}"}


@pytest.mark.encoder
def test_a_pipe_that_windows_reports_closed_gives_the_cause_of_death(encoder, monkeypatch):
    vectors_of(encoder, Corpus.from_sentences([["Ada"]]))

    def dying(*request):
        encoder._process._process.kill()
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr("pickle.dump", dying)
    with pytest.raises(EncoderError, match="its process died"):
        vectors_of(encoder, Corpus.from_sentences([["Bo"]]))


@pytest.mark.encoder
def test_a_gpu_that_only_emulates_bfloat16_uses_float32(monkeypatch):
    import torch

    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    monkeypatch.setattr(torch.cuda, "is_bf16_supported", lambda including_emulation=True: including_emulation)
    assert Network._best_device() == ("cuda", torch.float32)


@pytest.mark.encoder
def test_batches_shrink_to_what_the_device_can_hold(tmp_path):
    import torch

    tiny_model(tmp_path, "bert")
    network, windows = (
        Network(tmp_path),
        [("a b " * n, [[at, at + 1] for at in range(0, 4 * n, 2)]) for n in range(1, 30)],
    )
    expected, model = network.encode(windows).astype(np.float32), network._model

    def small(input_ids, **rest):
        if input_ids.numel() > room:
            raise torch.OutOfMemoryError
        return model(input_ids=input_ids, **rest)

    network._model, room = small, 200
    assert np.linalg.norm(network.encode(windows) - expected) < 0.02 * np.linalg.norm(expected)
    room = 10
    with pytest.raises(torch.OutOfMemoryError):
        network.encode(windows)


def tiny_model(folder, kind, **settings):
    import transformers

    (folder / "vocab.txt").write_text("[PAD]\n[UNK]\n[CLS]\n[SEP]\na\nb\n")
    transformers.BertTokenizer(str(folder / "vocab.txt")).save_pretrained(folder)
    sizes = {"vocab_size": 8, "hidden_size": 8, "num_hidden_layers": 4, "num_attention_heads": 2, "pad_token_id": 0}
    transformers.set_seed(0)
    model = transformers.AutoModel.from_config(transformers.AutoConfig.for_model(kind, **sizes, **settings)).eval()
    model.save_pretrained(folder)
    return model


def assert_encodes_as(model, folder):
    import torch

    with torch.no_grad():
        layers = model(input_ids=torch.tensor([[2, 4, 5, 3]]), output_hidden_states=True).hidden_states
    theirs = torch.cat([layers[2][0, 1:3], layers[3][0, 1:3]], dim=1).numpy()
    ours = Network(folder).encode([("a b", [[0, 1], [2, 3]]), ("b b b", [[0, 5]])])[:2]
    assert np.linalg.norm(ours - theirs) < 0.05 * np.linalg.norm(theirs)


@pytest.mark.encoder
@pytest.mark.parametrize("kind", ["flaubert", "albert"])
def test_other_architectures_give_the_vectors_of_a_whole_forward_pass(tmp_path, kind):
    assert_encodes_as(tiny_model(tmp_path, kind), tmp_path)


@pytest.mark.encoder
def test_a_model_with_no_room_for_text_is_refused(tmp_path):
    tiny_model(tmp_path, "xlnet", d_head=4)
    with pytest.raises(Refused, match="xlnet model, and not a text encoder"):
        Network(tmp_path)


@pytest.mark.encoder
def test_a_configuration_cannot_choose_other_weights_or_attention_code(tmp_path):
    import torch

    model = tiny_model(tmp_path, "bert")
    torch.save({name: 0 * values for name, values in model.state_dict().items()}, tmp_path / "adapter_model.bin")
    config = json.loads((tmp_path / "config.json").read_text())
    for setting in ({"transformers_weights": "adapter_model.bin"}, {"attn_implementation": "nobody/nothing"}):
        (tmp_path / "config.json").write_text(json.dumps(config | setting))
        assert_encodes_as(model, tmp_path)
    (tmp_path / "model.safetensors").rename(tmp_path / "model-1-of-1.safetensors")
    index = {"metadata": {}, "weight_map": dict.fromkeys(model.state_dict(), "adapter_model.bin")}
    (tmp_path / "model.safetensors.index.json").write_text(json.dumps(index))
    with pytest.raises(Refused, match=r"adapter_model\.bin"):
        Network(tmp_path)


@pytest.mark.encoder
def test_a_full_disk_is_not_taken_for_being_offline(monkeypatch):
    def full(name, file):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("huggingface_hub.hf_hub_download", full)
    with pytest.raises(Refused, match=r"cannot be saved in .*No space left"):
        download("nobody/nothing")


@pytest.mark.encoder
def test_a_model_trains_saves_and_finds_its_encoder_in_another_folder(tmp_path, monkeypatch):
    train, test = demo_corpus().select_documents(0, 8), demo_corpus().select_documents(100, 110)
    tagger = Tagger.train(train, encoder=SMALL)
    assert tagger.evaluate(test).f1 > Tagger.train(train).evaluate(test).f1
    tagger.save(tmp_path / "model")
    assert Tagger.load(tmp_path / "model").tag("") == []
    folder = shutil.copytree(open_encoder(SMALL).fetch(), tmp_path / "moved")
    monkeypatch.setenv("RULEWRIGHT_ENCODER", str(folder))
    assert Tagger.load(tmp_path / "model").evaluate(test) == tagger.evaluate(test)


@pytest.mark.encoder
def test_folders_that_cannot_be_used_are_refused_and_their_code_is_not_run(tmp_path):
    for name in (tmp_path / "absent", tmp_path / ("x" * 5000), "~nobody9/model"):
        with pytest.raises(EncoderError, match="no such folder"):
            open_encoder(name)
    with pytest.raises(EncoderError, match=r"no config\.json"):
        open_encoder(tmp_path)
    config = {"model_type": "own", "auto_map": {"AutoConfig": "own.Config", "AutoModel": "own.Model"}}
    (tmp_path / "config.json").write_text(json.dumps(config))
    (tmp_path / "own.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    (tmp_path / "pytorch_model.bin").write_bytes(b"")
    with pytest.raises(EncoderError, match="safetensors"):
        open_encoder(tmp_path)
    (tmp_path / "model.safetensors").write_bytes(b"")
    with pytest.raises(EncoderError, match="code of its own"):
        open_encoder(tmp_path).encode(Corpus.from_sentences([["a"]]))
    assert not (tmp_path / "ran").exists()


@contextmanager
def hub_of(files, refusal, home, monkeypatch):
    """A local hub that has these files, and gives the status and headers of `refusal` for all others."""

    class Hub(BaseHTTPRequestHandler):
        def do_HEAD(self):
            content = files.get(self.path.rpartition("/")[2])
            found = content and (200, {"X-Repo-Commit": "a" * 40, "ETag": sha256(content).hexdigest()})
            status, headers = found or refusal
            self.send_response(status)
            for header in {**headers, "Content-Length": len(content or b"")}.items():
                self.send_header(*header)
            self.end_headers()
            return content or b""

        def do_GET(self):
            self.wfile.write(self.do_HEAD())

        def log_message(self, *message):
            pass

    with HTTPServer(("127.0.0.1", 0), Hub) as hub:
        threading.Thread(target=hub.serve_forever, daemon=True).start()
        monkeypatch.setenv("HF_ENDPOINT", f"http://127.0.0.1:{hub.server_port}")
        monkeypatch.setenv("HF_HOME", str(home))
        monkeypatch.setenv("HF_HUB_OFFLINE", "0" if refusal else "1")
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        try:
            yield
        finally:
            hub.shutdown()


@pytest.mark.encoder
@pytest.mark.parametrize(
    ("refusal", "message"),
    [
        ((404, {"X-Error-Code": "RepoNotFound"}), "no model of that name"),
        ((403, {}), "answers with error 403"),
        (None, "cannot be reached"),
    ],
)
def test_an_unknown_name_a_refusal_and_being_offline_are_told_apart(tmp_path, monkeypatch, refusal, message):
    with hub_of({}, refusal, tmp_path, monkeypatch), pytest.raises(EncoderError, match=f"nobody/nothing: .*{message}"):
        Encoder("nobody/nothing").fetch()


@pytest.mark.encoder
def test_a_mirror_may_answer_a_bare_404_for_the_files_that_a_model_lacks(tmp_path, monkeypatch):
    model = open_encoder(SMALL).fetch()
    files = {name: (model / name).read_bytes() for name in ("config.json", "tokenizer.json", "model.safetensors")}
    with hub_of(files, (404, {}), tmp_path, monkeypatch):
        folder = Encoder("somebody/tiny").fetch()
    assert (folder / "model.safetensors").read_bytes() == files["model.safetensors"]

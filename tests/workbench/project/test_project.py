import json
import os
import shutil
import subprocess
import sys
from dataclasses import replace

import pytest
from small_project import configured, make_project, stories, write_conll

from rulewright.engine import read_corpus
from rulewright.engine.readers import ReadOptions
from rulewright.grammar.support.errors import InputError, RulewrightError
from rulewright.workbench import Workbench
from rulewright.workbench.project.config import Config
from rulewright.workbench.project.edited_file import ChangedOnDiskError, Draft, EditedFile
from rulewright.workbench.project.project import Project, ProjectLockedError, read_files


def test_settings_come_back_and_the_project_can_be_moved(tmp_path):
    (tmp_path / "a").mkdir()
    corpus = write_conll(tmp_path / "a" / "text.conll", stories(3))
    read = ReadOptions(encoding="cp1252", columns=["word", "tag"], label_column=2)
    config = Config((corpus,), folds=3, seed=7, read=read, learner={"prior_variance": 2.0})
    assert Project.create(tmp_path / "a" / "project", config).config == config
    shutil.move(tmp_path / "a", tmp_path / "b")
    assert read_corpus(Project.open(tmp_path / "b" / "project").config.corpus).corpus.sentence_count == 12


def test_changing_a_setting_keeps_comments(tmp_path):
    project = make_project(tmp_path)
    text = project.config_path.read_text().replace("seed = 0", "# lucky\nseed = 0")
    project.config_path.write_text(text)
    changed = configured(project, folds=4, pack="en", learner={})
    assert (changed.config.folds, changed.config.pack, changed.config.learner) == (4, "en", {})
    assert "# lucky\nseed = 0" in project.config_path.read_text()
    assert "folds = 4 # for cross-validation" in project.config_path.read_text()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('corpus = "a"\nfold = 3', r":2: unknown setting 'fold': did you mean 'folds'"),
        ('corpus = "a"\n[read]\nencodng = "x"', r":3: .* did you mean 'encoding'"),
        ('corpus = "a"\n[learner]\nprior_varience = 1', r":3: .* did you mean 'prior_variance'"),
        ('corpus = "a"\n[learner]\nscheme = "x"', r":3: .* must be one of"),
        ('corpus = "a"\n[read]\nformat = 3', r":3: .* takes a string"),
        ('corpus = "a"\nfolds = true', r":2: 'folds' must be a whole number"),
        ('corpus = "a"\nfolds = 1', r":2: 'folds' must be at least 2"),
        ("corpus = [1]", r":1: 'corpus' must be a path"),
        ('corpus = "a"\n[learner]\nencoder = "x"', r":3: .*'encoder' in \[learner\]: move it up"),
        ('corpus = "a"\nprior_variance = 2', r":2: .* move it under \[learner\]"),
        ('corpus = "a"\n[learner]\npartial = true', r":3: .* move it under \[read\]"),
        ('corpus = "a"\nencoder = 3', r":2: 'encoder' must be a model's name"),
        ('corpus = "a"\nencoder = " "', r":2: 'encoder' is empty"),
        ('raw = "a\\u0000b"', r":1: 'raw' has a path that .* null character"),
        pytest.param(f'raw = "{"x" * 5000}"', r":1: 'raw' has a path that is too long", id="long path"),
        ("raw = [1]", r":1: 'raw' must be a path"),
        ('raw = "a"\nencoder = "x"\ndistil = "yes"', r":3: 'distil' must be true or false"),
        ('raw = "a"\ndistil = true', r":2: 'distil' needs both"),
        ("folds = 3", "no corpus is named"),
        ('corpus = "a"\nfolds = = 3', r":2: is not valid TOML"),
        ('version = 4\nnovelty = 1\ncorpus = "a"', "format version 4.*upgrade"),
    ],
)
def test_bad_settings_are_named(tmp_path, text, message):
    (tmp_path / "rulewright.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        Project.open(tmp_path)


def test_the_home_of_an_unknown_user_is_a_path_like_any_other(tmp_path):
    (tmp_path / "rulewright.toml").write_text('corpus = "~nobody9/a.conll"')
    with pytest.raises(InputError, match=r"~nobody9.*no such file"):
        Workbench(Project.open(tmp_path))


def test_countless_folds_are_refused_at_once(tmp_path):
    project = make_project(tmp_path)
    with pytest.raises(RulewrightError, match="folds from"):
        Workbench(replace(project, config=replace(project.config, folds=10**19))).cv.fold(0)


def test_creating_replaces_nothing(tmp_path):
    (tmp_path / "main.rules").write_text("// mine\n")
    project = make_project(tmp_path, rules="// other\n")
    assert project.rules_path.read_text() == "// mine\n"
    with pytest.raises(RulewrightError, match="is a project already"):
        Project.create(tmp_path, project.config)
    with pytest.raises(RulewrightError, match="is there already"):
        Project.create_demo(tmp_path)
    with pytest.raises(RulewrightError, match="would be read as part of the corpus"):
        Project.create(tmp_path / "inner", Config((tmp_path,)))
    with pytest.raises(InputError, match="no such file"):
        Project.create(tmp_path / "other", Config((tmp_path / "missing",)))
    assert not (tmp_path / "other").exists()


def test_the_demo_keeps_the_users_edits(tmp_path):
    project = Project.create_demo(tmp_path / "demo")
    assert len(read_files(project.config.corpus, project.read_options()).corpus) > 10_000
    project.rules_path.write_text("// mine\n")
    assert Project.create_demo(tmp_path / "demo").rules_path.read_text() == "// mine\n"


def test_a_project_is_found_from_below(tmp_path):
    project = make_project(tmp_path / "p")
    (tmp_path / "p" / "lists").mkdir()
    assert Project.find(tmp_path / "p" / "lists") == project
    assert Project.find(tmp_path) is None


def test_the_test_set_cannot_be_the_corpus(tmp_path):
    project = make_project(tmp_path)
    with pytest.raises(RulewrightError, match="has no test set"):
        project.read_test()
    with pytest.raises(InputError, match="kept apart"):
        configured(project, test=project.config.corpus).read_test()


def test_the_lock_keeps_out_another_process_and_opening_needs_no_numba(tmp_path):
    project = make_project(tmp_path)
    lock = project.lock()
    with pytest.raises(ProjectLockedError):
        project.lock()
    script = (
        "import sys; from rulewright.workbench import Project; project = Project.open(sys.argv[1]);"
        "print({'numba', 'scipy', 'textual'} & set(sys.modules)); project.lock()"
    )
    other = subprocess.run([sys.executable, "-c", script, tmp_path], capture_output=True, text=True)
    assert other.stdout == "set()\n"
    assert "is open in another workbench" in other.stderr
    lock.release()
    project.lock().release()


def test_the_place_adds_up_and_survives_damage(tmp_path):
    project = make_project(tmp_path)
    project.keep_place({"theme": "dark", "cursor": (3, 4)})
    project.keep_place({"theme": "light"})
    assert project.place() == {"theme": "light", "cursor": [3, 4]}
    assert (project.local_folder / ".gitignore").read_text() == "*\n"
    (project.local_folder / "place.json").write_text("{")
    assert project.place() == {}


def test_only_old_leftovers_of_our_own_are_swept(tmp_path):
    project = make_project(tmp_path)
    old, new, foreign = (tmp_path / f".{n}.tmp" for n in ("main.rules.0123abcd", "main.rules.4567abcd", "x.0123abcd"))
    for path in (old, new, foreign):
        path.touch()
    os.utime(old, (0, 0))
    os.utime(foreign, (0, 0))
    project.sweep()
    assert [path.exists() for path in (old, new, foreign)] == [False, True, True]


def test_a_draft_comes_back_until_it_is_saved(tmp_path):
    path, draft = tmp_path / "a.rules", tmp_path / "local" / "draft.json"
    path.write_text("one")
    EditedFile(path, draft).keep_draft("twó")
    assert json.loads(draft.read_bytes())["version"] == 1
    assert EditedFile(path, draft).draft() == Draft("twó", outdated=False)
    path.write_text("three")
    file = EditedFile(path, draft)
    assert file.draft() == Draft("twó", outdated=True)
    file.save("four")
    assert EditedFile(path, draft).draft() is None


def test_saving_notices_another_program_and_keeps_line_ends(tmp_path):
    path = tmp_path / "a.rules"
    path.write_bytes(b"a\r\n")
    file = EditedFile(path)
    file.save(file.text + "b\n")
    assert path.read_bytes() == b"a\r\nb\r\n"
    path.write_bytes(b"theirs")
    assert file.changed_on_disk()
    with pytest.raises(ChangedOnDiskError):
        file.save("mine")
    assert path.read_bytes() == b"theirs"
    assert file.reload() == "theirs"
    file.save("mine")
    assert path.read_bytes() == b"mine"


def test_settings_of_version_1_are_read_and_written_as_the_current_version(tmp_path):
    project = make_project(tmp_path)
    project.config_path.write_text(project.config_path.read_text().replace("version = 3", "version = 1"))
    assert Project.open(tmp_path).config == replace(project.config, read=replace(project.config.read, outermost=True))
    assert configured(project, raw=["a.txt"]).config.raw and "version = 3" in project.config_path.read_text()


def test_an_encoders_folder_moves_with_the_project_and_is_never_taken_for_a_name(tmp_path):
    project = make_project(tmp_path / "here")
    (project.folder / "models" / "mine").mkdir(parents=True)
    configured(project, encoder="models/mine")
    assert 'encoder = "./models/mine"' in project.config_path.read_text()
    moved = project.folder.rename(project.folder.with_name("there"))
    assert Project.open(moved).config.encoder == str(moved / "models" / "mine")

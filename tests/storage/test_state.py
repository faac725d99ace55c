from stopbook.storage.state import (
    PlantFile,
    get_state,
    last_plant_file,
    list_state,
    remember_plant_file,
    set_state,
)


def test_the_last_plant_file_is_remembered_with_its_folder(db, tmp_path):
    assert last_plant_file(db) is None
    remember_plant_file(db, 'name = "Old"', tmp_path)
    remember_plant_file(db, "", tmp_path / "mill")
    assert last_plant_file(db) == PlantFile("", tmp_path / "mill")


def test_state_is_set_listed_and_removed(db):
    for key in ("inbox/a_b.csv", "inbox/ж.csv", "Inbox/x", "report/2026"):
        set_state(db, key, {"size": 3})
    set_state(db, "inbox/ж.csv", ["failed"])
    assert list_state(db, "inbox/") == {"inbox/a_b.csv": {"size": 3}, "inbox/ж.csv": ["failed"]}
    set_state(db, "report/2026", None)
    assert (get_state(db, "report/2026"), list_state(db, "r"), list_state(db, "%")) == (None, {}, {})

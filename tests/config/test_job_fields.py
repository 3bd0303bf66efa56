from dueline.config.job_fields import JOB_FIELDS, JOB_LABELS, JobValues
from dueline.config.mapping import Columns
from dueline.db.files.export.tables import JOB_COLUMNS
from dueline.db.tables.jobs import JobRow


def test_each_column_of_the_table_is_declared_and_so_mapped_and_exported():
    assert set(JOB_LABELS) == set(JobValues.model_fields) == {*JobRow.model_fields, "durations", "after"}
    assert list(Columns.model_fields) == list(JOB_FIELDS)
    assert set(JOB_COLUMNS) >= set(JobRow.model_fields)

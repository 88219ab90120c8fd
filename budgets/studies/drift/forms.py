from django.utils.translation import gettext_lazy as _

from calibration_lab.pages.forms import RecordForm

from ..results_table import points_form_field
from .models import DriftStudy, HistoryEntry


class DriftStudyForm(RecordForm):
    class Meta:
        model = DriftStudy
        fields = ["title", "tolerance", "interval_months", "interval_days", "notes", "is_synthetic"]


class HistoryEntryForm(RecordForm):
    points = points_form_field(
        _("Results"),
        _(
            "One line for each point, in the channel's unit: point; error; U at k = 2. The error "
            "is the indication minus the reference."
        ),
    )

    class Meta:
        model = HistoryEntry
        fields = ["made_on", "label", "was_adjusted", "points", "is_void"]

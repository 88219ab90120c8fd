from django import forms

from calibration_lab.people.forms import OwnPasswordForm


class ApprovalForm(OwnPasswordForm):
    fingerprint = forms.CharField(widget=forms.HiddenInput)

"""The Review page: a whole shoot, before and after."""

"""From a user's call to a `Fit`, in memory or in passes."""

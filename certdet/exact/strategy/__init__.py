"""Which method runs when. The choices here affect speed and reach, and never soundness."""

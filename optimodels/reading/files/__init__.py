"""From files to sheets, and which sheet holds which table."""

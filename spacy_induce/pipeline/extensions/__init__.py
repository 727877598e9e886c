"""What Docs get beside heads and brackets: confidences, noun chunks, and mended spans."""

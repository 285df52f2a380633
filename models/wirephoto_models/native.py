"""The one place where the codec reaches native libraries."""

import cv2 as cv

__all__ = ["cv"]

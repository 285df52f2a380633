"""OpenCV. A test fails if the codec uses a part of it that the browser lacks."""

import cv2 as cv

__all__ = ["cv"]

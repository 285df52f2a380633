"""The OpenCV functions that a browser has, each with its parameters in the order that opencv.js takes them.

    name        a number, or a flag
    name:kind   a mat, mats, size, point, scalar, criteria, rectangle (rotated) or keypoints
    name=JSON   optional
    >name       an output, of any kind above, or matches or rows of matches
    &name       a mat that is changed in place, and returned
    return      the function's own result, which comes before the outputs

To use another function that opencv.js has, add its line.
"""

import json
from dataclasses import dataclass
from functools import cache

_FILTER = "anchor:point=[-1,-1] iterations=1 borderType=0 borderValue:scalar=null"
_WARP = "src:mat >dst M:mat dsize:size flags=1 borderMode=0 borderValue:scalar=0"
_TWO = "src1:mat src2:mat >dst"
_ROBUST = "method=8 ransacReprojThreshold=3 maxIters=2000 confidence=0.99 refineIters=10"

FUNCTIONS = {
    "Canny": "image:mat >edges threshold1 threshold2 apertureSize=3 L2gradient=false",
    "GaussianBlur": "src:mat >dst ksize:size sigmaX sigmaY=0 borderType=4",
    "HoughLinesP": "image:mat >lines rho theta threshold minLineLength=0 maxLineGap=0",
    "LUT": "src:mat lut:mat >dst",
    "Laplacian": "src:mat >dst ddepth ksize=1 scale=1 delta=0 borderType=4",
    "Rodrigues": "src:mat >dst >jacobian",
    "Scharr": "src:mat >dst ddepth dx dy scale=1 delta=0 borderType=4",
    "Sobel": "src:mat >dst ddepth dx dy ksize=3 scale=1 delta=0 borderType=4",
    "absdiff": _TWO,
    "add": _TWO,
    "addWeighted": "src1:mat alpha src2:mat beta gamma >dst dtype=-1",
    "approxPolyDP": "curve:mat >approxCurve epsilon closed",
    "arcLength": "return curve:mat closed",
    "bilateralFilter": "src:mat >dst d sigmaColor sigmaSpace borderType=4",
    "blur": "src:mat >dst ksize:size anchor:point=[-1,-1] borderType=4",
    "boundingRect": "return:box array:mat",
    "boxFilter": "src:mat >dst ddepth ksize:size anchor:point=[-1,-1] normalize=true borderType=4",
    "boxPoints": "return:points box:rectangle",
    "circle": "&img center:point radius color:scalar thickness=1 lineType=8 shift=0",
    "connectedComponents": "return image:mat >labels connectivity=8 ltype=4",
    "connectedComponentsWithStats": "return image:mat >labels >stats >centroids connectivity=8 ltype=4",
    "contourArea": "return contour:mat oriented=false",
    "convertScaleAbs": "src:mat >dst alpha=1 beta=0",
    "convexHull": "points:mat >hull clockwise=false returnPoints=true",
    "copyMakeBorder": "src:mat >dst top bottom left right borderType value:scalar=0",
    "cvtColor": "src:mat >dst code",
    "dilate": f"src:mat >dst kernel:mat {_FILTER}",
    "distanceTransform": "src:mat >dst distanceType maskSize dstType=5",
    "erode": f"src:mat >dst kernel:mat {_FILTER}",
    "estimateAffine2D": f"return:mat from_:mat to:mat >inliers {_ROBUST}",
    "fillConvexPoly": "&img points:mat color:scalar lineType=8 shift=0",
    "fillPoly": "&img pts:mats color:scalar lineType=8 shift=0",
    "filter2D": "src:mat >dst ddepth kernel:mat anchor:point=[-1,-1] delta=0 borderType=4",
    "findContours": "image:mat >contours:mats >hierarchy mode method",
    "findHomography": "return:mat srcPoints:mat dstPoints:mat method=0 ransacReprojThreshold=3 >mask "
    "maxIters=2000 confidence=0.995",
    "findTransformECC": "return templateImage:mat inputImage:mat &warpMatrix motionType=2 "
    "criteria:criteria=[3,50,0.001] inputMask:mat=null gaussFiltSize=5",
    "calcOpticalFlowPyrLK": "prevImg:mat nextImg:mat prevPts:mat &nextPts >status >err winSize:size=[21,21] "
    "maxLevel=3 criteria:criteria=[3,30,0.01] flags=0 minEigThreshold=0.0001",
    "getAffineTransform": "return:mat src:mat dst:mat",
    "getPerspectiveTransform": "return:mat src:mat dst:mat",
    "getRotationMatrix2D": "return:mat center:point angle scale",
    "getStructuringElement": "return:mat shape ksize:size",
    "inpaint": "src:mat inpaintMask:mat >dst inpaintRadius flags",
    "intersectConvexConvex": "return p1:mat p2:mat >p12 handleNested=true",
    "invertAffineTransform": "M:mat >iM",
    "isContourConvex": "return contour:mat",
    "line": "&img pt1:point pt2:point color:scalar thickness=1 lineType=8 shift=0",
    "matchTemplate": "image:mat templ:mat >result method",
    "medianBlur": "src:mat >dst ksize",
    "minAreaRect": "return:rectangle points:mat",
    "minMaxLoc": "return:extremes src:mat",
    "morphologyEx": f"src:mat >dst op kernel:mat {_FILTER}",
    "perspectiveTransform": "src:mat >dst m:mat",
    "polylines": "&img pts:mats isClosed color:scalar thickness=1 lineType=8 shift=0",
    "pyrDown": "src:mat >dst",
    "remap": "src:mat >dst map1:mat map2:mat interpolation borderMode=0 borderValue:scalar=0",
    "resize": "src:mat >dst dsize:size fx=0 fy=0 interpolation=1",
    "sepFilter2D": "src:mat >dst ddepth kernelX:mat kernelY:mat anchor:point=[-1,-1] delta=0 borderType=4",
    "subtract": _TWO,
    "threshold": "return src:mat >dst thresh maxval type",
    "warpAffine": _WARP,
    "warpPerspective": _WARP,
}

CLASSES = {
    "BFMatcher": ("BFMatcher", "normType=4 crossCheck=false"),
    "ORB.create": (
        "ORB",
        "nfeatures=500 scaleFactor=1.2 nlevels=8 edgeThreshold=31 firstLevel=0 WTA_K=2 scoreType:score=0 "
        "patchSize=31 fastThreshold=20",
    ),
    "createCLAHE": ("CLAHE", "clipLimit=40 tileGridSize:size=[8,8]"),
}
"""By Python's name: the class in opencv.js, and its constructor's parameters."""

METHODS = {
    "apply": "src:mat >dst",
    "detectAndCompute": "image:mat mask:mat >keypoints:keypoints >descriptors",
    "knnMatch": "queryDescriptors:mat trainDescriptors:mat >matches:rows k",
    "match": "queryDescriptors:mat trainDescriptors:mat >matches:matches",
}


@dataclass(frozen=True)
class Parameter:
    name: str
    kind: str
    role: str
    """Empty for an input, else > or &."""
    required: bool
    default: object


@dataclass(frozen=True)
class Signature:
    returns: str | None
    parameters: tuple[Parameter, ...]

    def bind(self, args: tuple[object, ...], kwargs: dict[str, object]) -> list[object]:
        """A value for each parameter. Python's OpenCV takes the required ones first, and then the rest."""
        names = [each.name for each in sorted(self.parameters, key=lambda each: not each.required)]
        given = dict(zip(names, args, strict=False)) | kwargs
        missing = [each.name for each in self.parameters if each.required and each.name not in given]
        if len(args) > len(names) or missing or not given.keys() <= set(names):
            raise TypeError(f"in a browser this OpenCV function takes {', '.join(names)}")
        return [given.get(each.name, each.default) for each in self.parameters]


@cache
def signature(text: str) -> Signature:
    returns, parameters = None, []
    for word in text.split():
        role = word[0] if word[0] in ">&" else ""
        head, _, default = word.removeprefix(role).partition("=")
        name, _, kind = head.partition(":")
        kind = kind or ("mat" if role else "number")
        if name == "return":
            returns = kind
        else:
            required = role != ">" and not default
            parameters.append(Parameter(name, kind, role, required, json.loads(default or "null")))
    return Signature(returns, tuple(parameters))

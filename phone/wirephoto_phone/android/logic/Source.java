package org.wirephoto.agent;

/** Where a file input of the page gets its file. A WebView leaves this choice to its app. */
enum Source {
    CAMERA_APP, PICTURES, FILES;

    /** Android refuses the camera app to an app that asks for CAMERA and was denied it. */
    static Source of(String[] accepted, boolean capture, boolean mayUseCamera) {
        if (accepted.length == 0 || !accepted[0].startsWith("image/")) return FILES;
        return capture && mayUseCamera ? CAMERA_APP : PICTURES;
    }
}

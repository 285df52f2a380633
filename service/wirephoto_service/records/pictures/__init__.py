"""What has arrived: pictures, their images and search terms, their events, and erasing them."""

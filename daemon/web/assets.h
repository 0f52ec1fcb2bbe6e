/* The files in page/, which embed.sh builds into the program. */
#ifndef SPATE_DAEMON_WEB_ASSETS_H
#define SPATE_DAEMON_WEB_ASSETS_H

#include <stddef.h>

struct spate_asset {
    const unsigned char *bytes;
    size_t length;
};

extern const struct spate_asset spate_asset_index_html, spate_asset_page_css, spate_asset_page_js,
    spate_asset_words_js, spate_asset_icon_svg;

#endif

#include "clients/cli/output/plot/figure.h"

#include <cairo-svg.h>
#include <cairo.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <numbers>

#include "clients/cli/commands/command.h"
#include "core/text/output_file.h"

namespace tailback::cli {
namespace {

constexpr double kOversampling = 2;

std::string extension_of(const std::string& path) {
  std::string extension = std::filesystem::path(path).extension();
  for (char& c : extension) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  return extension;
}

cairo_surface_t* bitmap(double width, double height) {
  return cairo_image_surface_create(CAIRO_FORMAT_RGB24,
                                    static_cast<int>(std::ceil(kOversampling * width)),
                                    static_cast<int>(std::ceil(kOversampling * height)));
}

cairo_status_t write_bytes(void* stream, const unsigned char* bytes, unsigned count) {
  static_cast<std::ostream*>(stream)->write(reinterpret_cast<const char*>(bytes), count);
  return CAIRO_STATUS_SUCCESS;
}

}  // namespace

/// Owns a surface and the pen that draws on it.
struct Figure::Canvas {
  explicit Canvas(cairo_surface_t* owned) : surface(owned), pen(cairo_create(owned)) {}
  ~Canvas() {
    cairo_destroy(pen);
    cairo_surface_destroy(surface);
  }
  Canvas(const Canvas&) = delete;
  Canvas& operator=(const Canvas&) = delete;

  void use(Colour colour) const {
    cairo_set_source_rgb(pen, colour.red, colour.green, colour.blue);
  }
  void fill(const Box& box, Colour colour) const {
    use(colour);
    cairo_rectangle(pen, box.x, box.y, box.width, box.height);
    cairo_fill(pen);
  }

  cairo_surface_t* surface;
  cairo_t* pen;
};

void require_picture_name(const std::string& path) {
  if (extension_of(path) != ".png" && extension_of(path) != ".svg") {
    throw UsageError("the name of a plot must end in .png or .svg: " + path);
  }
}

Figure::Figure(int width, int height) : width_(width), height_(height) {
  const cairo_rectangle_t sheet{0, 0, static_cast<double>(width), static_cast<double>(height)};
  canvas_ =
      std::make_unique<Canvas>(cairo_recording_surface_create(CAIRO_CONTENT_COLOR_ALPHA, &sheet));
  cairo_set_line_join(canvas_->pen, CAIRO_LINE_JOIN_ROUND);
  fill({0, 0, sheet.width, sheet.height}, kPaper);
}

Figure::~Figure() = default;

void Figure::fill(const Box& box, Colour colour) { canvas_->fill(box, colour); }

void Figure::mosaic(const Box& frame, std::span<const Tile> tiles) {
  const Canvas image(bitmap(frame.width, frame.height));
  cairo_set_antialias(image.pen, CAIRO_ANTIALIAS_NONE);
  cairo_scale(image.pen, kOversampling, kOversampling);
  cairo_translate(image.pen, -frame.x, -frame.y);
  image.fill(frame, kShade);
  for (const Tile& tile : tiles) image.fill(tile.box, tile.colour);

  cairo_t* pen = canvas_->pen;
  cairo_save(pen);
  cairo_translate(pen, frame.x, frame.y);
  cairo_scale(pen, 1 / kOversampling, 1 / kOversampling);
  cairo_set_source_surface(pen, image.surface, 0, 0);
  cairo_paint(pen);
  cairo_restore(pen);
}

void Figure::line(std::span<const Point> points, Colour colour, double width) {
  canvas_->use(colour);
  cairo_set_line_width(canvas_->pen, width);
  for (const Point& point : points) cairo_line_to(canvas_->pen, point.x, point.y);
  cairo_stroke(canvas_->pen);
}

double Figure::text(Point at, const std::string& text, const TextStyle& style) {
  cairo_t* pen = canvas_->pen;
  cairo_save(pen);
  canvas_->use(kInk);
  cairo_select_font_face(pen, "DejaVu Sans", CAIRO_FONT_SLANT_NORMAL,
                         style.bold ? CAIRO_FONT_WEIGHT_BOLD : CAIRO_FONT_WEIGHT_NORMAL);
  cairo_set_font_size(pen, style.size);
  cairo_text_extents_t extents{};
  cairo_text_extents(pen, text.c_str(), &extents);
  cairo_translate(pen, at.x, at.y);
  if (style.upright) cairo_rotate(pen, -std::numbers::pi / 2);
  cairo_move_to(pen, -style.anchor * extents.x_advance, 0.36 * style.size);
  cairo_show_text(pen, text.c_str());
  cairo_new_path(pen);
  cairo_restore(pen);
  return extents.x_advance;
}

void Figure::save(const std::string& path) const {
  require_picture_name(path);
  OutputFile file(path);
  const bool svg = extension_of(path) == ".svg";
  const Canvas page(
      svg ? cairo_svg_surface_create_for_stream(write_bytes, &file.stream(), width_, height_)
          : bitmap(width_, height_));
  if (!svg) cairo_scale(page.pen, kOversampling, kOversampling);
  cairo_set_source_surface(page.pen, canvas_->surface, 0, 0);
  cairo_paint(page.pen);
  const cairo_status_t encoded =
      svg ? CAIRO_STATUS_SUCCESS
          : cairo_surface_write_to_png_stream(page.surface, write_bytes, &file.stream());
  cairo_surface_finish(page.surface);
  for (const cairo_status_t status :
       {cairo_status(canvas_->pen), encoded, cairo_surface_status(page.surface)}) {
    if (status != CAIRO_STATUS_SUCCESS) {
      throw std::runtime_error("cannot draw " + path + ": " + cairo_status_to_string(status));
    }
  }
  file.commit();
}

}  // namespace tailback::cli

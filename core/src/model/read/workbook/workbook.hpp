/// Workbooks of either format, and the choice of a sheet.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "model/read/workbook/sheet_text.hpp"
#include "model/read/zip.hpp"

namespace tailtrain::reading {

class Workbook {
 public:
  struct Sheet {
    std::string name;
    bool is_hidden = false;
  };

  virtual ~Workbook() = default;
  /// Enough of a sheet's first rows to find its header.
  virtual Bytes top_of(std::size_t sheet) = 0;
  /// All of it. The workbook is spent after that.
  virtual SheetText take(std::size_t sheet) = 0;

  [[nodiscard]] const std::vector<Sheet>& sheets() const { return sheets_; }

 protected:
  void add_sheet(Sheet sheet, Job& job);

 private:
  std::vector<Sheet> sheets_;
};

/// Null where the zip file is of another kind. Neither must outlive it.
std::unique_ptr<Workbook> open_xlsx(const ZipFile& zip, Job& job);
std::unique_ptr<Workbook> open_ods(const ZipFile& zip, Job& job);

/// What the top of a sheet is to the reader.
enum class SheetFit : std::uint8_t { other, like_a_table, wanted };

/// The sheet that the options name, or else the first that is shown and wanted, or else the first that is shown.
Bytes sheet_text(std::string_view workbook, const std::function<SheetFit(Bytes top)>& fit_of, Job& job);

}  // namespace tailtrain::reading

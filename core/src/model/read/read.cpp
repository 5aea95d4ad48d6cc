#include <new>
#include <tailtrain/error.hpp>
#include <tailtrain/read.hpp>

#include "model/read/dependence.hpp"
#include "model/read/encoding.hpp"
#include "model/read/sector_matrix.hpp"
#include "model/read/table.hpp"
#include "model/read/text.hpp"
#include "model/read/toml_model.hpp"
#include "model/read/unpack.hpp"
#include "model/read/zip.hpp"

namespace tailtrain {
namespace reading {
namespace {

void read_any_file(Bytes bytes, const std::filesystem::path& file, const DependenceOptions& dependence, Job& job) {
  const bool is_workbook = is_zip(bytes.view());
  if (!is_workbook) {
    bytes = decode(std::move(bytes), job);
    const std::string_view text = without_mark(bytes.view());
    if (same_but_for_case(file.extension().string(), ".toml") || looks_like_toml(text)) {
      return read_toml(text, file.parent_path(), dependence, job);
    }
  }
  apply_options(dependence, job);
  const TableRequest request = request_of(job);
  const TableSearch search = table_search(request, job);
  add_table(is_workbook ? open_grid(std::move(bytes), search, job) : text_grid(std::move(bytes), search.score, job),
            request, job);
}

Model run_job(std::string_view name, const ReadOptions& options, const Registry& registry, const RowOptions& rows,
              const std::function<void(Job&)>& read) {
  Model model;
  StatedDependence stated;
  Job job{printable(name), options, registry, model, stated};
  job.rows = rows;
  try {
    read(job);
    finish_dependence(job);
  } catch (const Error& error) {
    if (error.fault() != Fault::bad_input || !model.components.empty()) throw;
    // The sheet or the encoding that was chosen may be the cause.
    std::string message = error.what();
    for (const std::string& note : model.notes) message.append("\n").append(note);
    throw Error(error.fault(), message);
  } catch (const std::bad_alloc&) {
    refuse_memory(job.file, "there is not enough memory to read it.");
  }
  return model;
}

}  // namespace
}  // namespace reading

Model read_model(const std::filesystem::path& file, const ReadOptions& options, const Registry& registry) {
  return read_model(file, options, registry, {});
}

Model read_model(const std::filesystem::path& file, const ReadOptions& options, const Registry& registry,
                 const RowOptions& rows) {
  return read_model(file, options, registry, rows, {});
}

Model read_model(const std::filesystem::path& file, const ReadOptions& options, const Registry& registry,
                 const RowOptions& rows, const DependenceOptions& dependence) {
  return reading::run_job(file == "-" ? "stdin" : file.string(), options, registry, rows, [&](reading::Job& job) {
    reading::read_any_file(reading::load(file, job), file, dependence, job);
  });
}

Model read_bytes(std::string_view content, const std::filesystem::path& name, const ReadOptions& options,
                 const Registry& registry, const RowOptions& rows, const DependenceOptions& dependence) {
  return reading::run_job(name.string(), options, registry, rows, [&](reading::Job& job) {
    reading::read_any_file(reading::unpacked(reading::Bytes(job, content), job), name, dependence, job);
  });
}

Model read_table(const std::vector<TableColumn>& columns, const std::string& name, const ReadOptions& options,
                 const Registry& registry) {
  return read_table(columns, name, options, registry, {});
}

Model read_table(const std::vector<TableColumn>& columns, const std::string& name, const ReadOptions& options,
                 const Registry& registry, const RowOptions& rows) {
  return read_table(columns, name, options, registry, rows, {});
}

Model read_table(const std::vector<TableColumn>& columns, const std::string& name, const ReadOptions& options,
                 const Registry& registry, const RowOptions& rows, const DependenceOptions& dependence) {
  return reading::run_job(name, options, registry, rows, [&](reading::Job& job) {
    reading::apply_options(dependence, job);
    reading::add_table(reading::memory_grid(columns, job), reading::request_of(job), job);
  });
}

void override_dependence(Model& model, const DependenceOptions& dependence, const Registry& registry) {
  reading::StatedDependence stated;
  reading::Job job{"the model", {}, registry, model, stated};
  reading::resume_dependence(job);
  reading::apply_options(dependence, job);
  store_dependence_terms(model, stated.terms);
}

DependenceTerms read_sector_correlation(const std::filesystem::path& file, const ReadOptions& options,
                                        const Registry& registry) {
  return dependence_terms(reading::run_job(file.string(), options, registry, {}, [&](reading::Job& job) {
    reading::read_sector_matrix(reading::load(file, job), job);
  }));
}

}  // namespace tailtrain

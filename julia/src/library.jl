const LIBRARY = Ref{Ptr{Cvoid}}(C_NULL)

function __init__()
    # Beside the package in a release archive, in an installed copy, and in a checkout.
    root = normpath(@__DIR__, "..", "..")
    name, lib = Sys.iswindows() ? ("sqlp", "bin") : ("libsqlp", "lib")
    folders = [joinpath(root, lib), normpath(root, "..", "..", lib), joinpath(root, "target", "release")]
    path = haskey(ENV, "SQLP_LIB") ? ENV["SQLP_LIB"] : Libdl.find_library([name], folders)
    isempty(path) && error("libsqlp was not found: run `make build` in the checkout, or set SQLP_LIB to its path")
    LIBRARY[] = Libdl.dlopen(path)
end

"A call that the library refused, with its error `code` and `message`."
struct SqlpError <: Exception
    code::Int
    message::String
end

Base.showerror(io::IO, error::SqlpError) = print(io, "SqlpError: ", error.message)

entry(name::Symbol)::Ptr{Cvoid} = Libdl.dlsym(LIBRARY[], name)

function check(code::Int32)::Nothing
    code == 0 || throw(SqlpError(code, unsafe_string(ccall(entry(:sqlp_last_error), Cstring, ()))))
    return nothing
end

"Calls a function that returns an error code, with arguments written as `value::CType`."
macro checked(call)
    name, arguments = call.args[1], call.args[2:end]
    values, types = [esc(a.args[1]) for a in arguments], [a.args[2] for a in arguments]
    function_name = name isa Symbol ? QuoteNode(name) : esc(name.args[1])
    return :(check(ccall(entry($function_name), Int32, ($(types...),), $(values...))))
end

"Owns a handle of the library, and frees it when it is collected."
mutable struct Handle
    pointer::Ptr{Cvoid}

    function Handle(make::Function, free::Symbol)
        out, release = Ref{Ptr{Cvoid}}(C_NULL), entry(free)
        make(out)
        return finalizer(new(out[])) do handle
            ccall(release, Cvoid, (Ptr{Cvoid},), handle.pointer)
            handle.pointer = C_NULL
        end
    end
end

Base.unsafe_convert(::Type{Ptr{Cvoid}}, handle::Handle) = handle.pointer

struct Csc
    rows::Int64
    cols::Int64
    col_start::Ptr{Int64}
    row_index::Ptr{Int64}
    value::Ptr{Float64}
end

"Calls `use` with the library's view of a matrix."
function with_csc(use::Function, matrix::AbstractMatrix{<:Real})
    copy = SparseMatrixCSC{Float64,Int64}(sparse(matrix))
    starts, rows, values = copy.colptr .- 1, copy.rowval .- 1, copy.nzval
    return GC.@preserve starts rows values use(Ref(Csc(size(copy)..., pointer(starts), pointer(rows), pointer(values))))
end

"The number that `call` writes."
function figure(call::Function)::Float64
    out = Ref(0.0)
    call(out)
    return out[]
end

"The text that `call` points to, which `owner` holds."
function text(call::Function, owner::Handle)::String
    out = Ref{Cstring}()
    call(out)
    return GC.@preserve owner unsafe_string(out[])
end

"""
The result of [`solve`](@ref): `termcode` (0 solved, 1 primal infeasible, 2 dual infeasible), `status` (the same as
a word, such as `:optimal`), `message`, the primal and dual `objectives`, and `X`, `y` and `Z`. `X` and `Z` hold a
vector or a matrix for each block. `objective` and `verdict` are in the convention of the problem's file, if it has one.
"""
struct Solution
    termcode::Int
    message::String
    objectives::NTuple{2,Float64}
    X::Vector{AbstractVecOrMat}
    y::Vector{Float64}
    Z::Vector{AbstractVecOrMat}
    handle::Handle
    status::Symbol
    objective::Float64
    verdict::Symbol
end

Base.show(io::IO, solution::Solution) = print(io, "Solution(", solution.message, "; objectives ", solution.objectives, ")")

solution_figure(handle::Handle, name::String) = figure(out -> @checked sqlp_solution_info(handle::Ptr{Cvoid}, name::Cstring, out::Ptr{Float64}))

"A figure of a solution by name, such as `:iter` or `:relgap`."
info(solution::Solution, name::Union{Symbol,AbstractString})::Float64 = solution_figure(solution.handle, String(name))

"A figure of the start and of each iteration by name, such as `:relgap`."
function history(solution::Solution, name::Union{Symbol,AbstractString})::Vector{Float64}
    values = zeros(Int(info(solution, :iter)) + 1)
    @checked sqlp_solution_history(solution.handle::Ptr{Cvoid}, String(name)::Cstring, values::Ptr{Float64}, length(values)::Int64)
    return values
end

"What the callbacks need. An exception must not unwind through the library, so it waits here."
mutable struct Watcher
    io::IO
    callback::Union{Function,Nothing}
    failure::Any
end

function guarded(action::Function, context::Ptr{Cvoid})::Int32
    watcher = unsafe_pointer_to_objref(context)::Watcher
    try
        return watcher.failure !== nothing || Base.reenable_sigint(() -> action(watcher)) === true
    catch failure
        watcher.failure = failure
        return 1
    end
end

function print_line(line::Cstring, context::Ptr{Cvoid})::Cvoid
    guarded(watcher -> print(watcher.io, unsafe_string(line)), context)
    return nothing
end

poll(context::Ptr{Cvoid})::Int32 = guarded(_ -> false, context)

function watch(iteration::Ptr{Cvoid}, context::Ptr{Cvoid})::Int32
    lookup(name) = figure(out -> @checked sqlp_iteration_info(iteration::Ptr{Cvoid}, String(name)::Cstring, out::Ptr{Float64}))
    names = (:iter, :pobj, :dobj, :gap, :relgap, :pinfeas, :dinfeas, :pstep, :dstep, :cputime)
    return guarded(watcher -> watcher.callback !== nothing && watcher.callback(NamedTuple{names}(lookup.(names))), context)
end

"""
    solve(problem; io = stdout, callback = nothing, options...) -> Solution

Options go by name, as in `gaptol = 1e-9` or `printlevel = 0`. The log goes to `io`. `callback` gets
a named tuple of each iteration's figures, and ends the solve by returning `true`.
"""
solve(problem::Problem; keywords...)::Solution = Solution(problem, solve_to_handle(problem; keywords...))

function new_options(options)::Handle
    settings = Handle(out -> @checked(sqlp_options_new(out::Ptr{Ptr{Cvoid}})), :sqlp_options_free)
    for (name, value) in options
        @checked sqlp_options_set(settings::Ptr{Cvoid}, String(name)::Cstring, value::Float64)
    end
    return settings
end

"The value that an option has once these are set."
function option(options, name::String)::Float64
    settings = new_options(options)
    return figure(out -> @checked sqlp_options_get(settings::Ptr{Cvoid}, name::Cstring, out::Ptr{Float64}))
end

function solve_to_handle(problem::Problem; io::IO=stdout, callback::Union{Function,Nothing}=nothing, options...)::Handle
    return watched(:sqlp_solution_free, io, callback, options) do settings, out
        @checked sqlp_solve(problem.handle::Ptr{Cvoid}, settings::Ptr{Cvoid}, out::Ptr{Ptr{Cvoid}})
    end
end

"The handle that `make(settings, out)` makes, with the settings of `watching`."
function watched(make::Function, free::Symbol, io::IO, callback::Union{Function,Nothing}, options)::Handle
    return watching(settings -> Handle(out -> make(settings, out), free), io, callback, options)
end

"What `use(settings)` returns, with the log, the callback and Ctrl-C connected to the settings."
function watching(use::Function, io::IO, callback::Union{Function,Nothing}, options)
    settings = new_options(options)
    watcher = Watcher(io, callback, nothing)
    printer, observer = @cfunction(print_line, Cvoid, (Cstring, Ptr{Cvoid})), @cfunction(watch, Int32, (Ptr{Cvoid}, Ptr{Cvoid}))
    @checked sqlp_options_set_print(settings::Ptr{Cvoid}, printer::Ptr{Cvoid}, pointer_from_objref(watcher)::Ptr{Cvoid})
    @checked sqlp_options_set_callback(settings::Ptr{Cvoid}, observer::Ptr{Cvoid}, pointer_from_objref(watcher)::Ptr{Cvoid})
    poller = @cfunction(poll, Int32, (Ptr{Cvoid},))
    @checked sqlp_options_set_poll(settings::Ptr{Cvoid}, poller::Ptr{Cvoid}, pointer_from_objref(watcher)::Ptr{Cvoid})
    # Ctrl-C is held back until a callback, where it can be caught.
    result = GC.@preserve watcher Base.disable_sigint(() -> use(settings))
    watcher.failure === nothing || throw(watcher.failure)
    return result
end

"x, y and z of a solution, with a plain vector for each block."
function vectors(problem::Problem, handle::Handle)::Tuple{Vector{Vector{Float64}},Vector{Float64},Vector{Vector{Float64}}}
    y = zeros(problem_figure(problem.handle, "m"))
    @checked sqlp_solution_y(handle::Ptr{Cvoid}, y::Ptr{Float64}, length(y)::Int64)
    x, z = map((:sqlp_solution_x, :sqlp_solution_z)) do copier
        map(enumerate(problem.layouts)) do (block, layout)
            values = zeros(layout.offsets[end])
            @checked $copier(handle::Ptr{Cvoid}, (block - 1)::Int64, values::Ptr{Float64}, length(values)::Int64)
            return values
        end
    end
    return x, y, z
end

solution_message(handle::Handle)::String = text(out -> @checked(sqlp_solution_message(handle::Ptr{Cvoid}, out::Ptr{Cstring})), handle)
solution_status(handle::Handle)::Symbol = Symbol(text(out -> @checked(sqlp_solution_status(handle::Ptr{Cvoid}, out::Ptr{Cstring})), handle))

function Solution(problem::Problem, handle::Handle)
    x, y, z = vectors(problem, handle)
    X, Z = (AbstractVecOrMat[unpack(layout, values) for (layout, values) in zip(problem.layouts, side)] for side in (x, z))
    verdict = text(out -> @checked(sqlp_file_verdict(problem.handle::Ptr{Cvoid}, handle::Ptr{Cvoid}, out::Ptr{Cstring})), handle)
    objective = figure(out -> @checked sqlp_file_objective(problem.handle::Ptr{Cvoid}, handle::Ptr{Cvoid}, out::Ptr{Float64}))
    objectives = (solution_figure(handle, "pobj"), solution_figure(handle, "dobj"))
    return Solution(solution_figure(handle, "termcode"), solution_message(handle), objectives, X, y, Z, handle, solution_status(handle), objective, Symbol(verdict))
end

"Start from a solution of this problem, or of one with the same shape."
set_start!(problem::Problem, solution::Solution)::Nothing = @checked sqlp_start_from(problem.handle::Ptr{Cvoid}, solution.handle::Ptr{Cvoid})

"What `prove = 1` has shown of the optimum of `solution.objective`: at least the first, and at most the second."
function bounds(problem::Problem, solution::Solution)::NTuple{2,Float64}
    both = zeros(2)
    @checked sqlp_file_bounds(problem.handle::Ptr{Cvoid}, solution.handle::Ptr{Cvoid}, both::Ptr{Float64}, 2::Int64)
    return both[1], both[2]
end

"""
The `objectives`, `x`, `y` and `z` of a solution as `BigFloat`s, with matrices in svec order. They have more digits than a
`Float64` after a `gaptol` below 1e-17.
"""
function precise(problem::Problem, solution::Solution)::NamedTuple
    function whole(name::String, block::Int, first::Vector{Float64})::Vector{BigFloat}
        second = zero(first)
        if info(solution, :words) > 1
            @checked sqlp_solution_second_words(solution.handle::Ptr{Cvoid}, name::Cstring, (block - 1)::Int64, second::Ptr{Float64}, length(second)::Int64)
        end
        return big.(first) .+ second
    end
    x, y, z = vectors(problem, solution.handle)
    objectives = big.(solution.objectives) .+ (info(solution, :pobj2), info(solution, :dobj2))
    return (objectives=objectives, x=whole.("x", eachindex(x), x), y=whole("y", 1, y), z=whole.("z", eachindex(z), z))
end

// Handles that free themselves, and errors as exceptions: the least t with t >= norm(5, 12).
#include <array>
#include <iostream>
#include <memory>
#include <stdexcept>

#include <sqlp.h>

namespace {

void check(int32_t code)
{
    if (code != SQLP_OK)
        throw std::runtime_error(sqlp_last_error());
}

// Calls a function whose last argument receives a new handle.
template <class T, class Make, class... Arguments>
auto owned(void (*release)(T *), Make make, Arguments... arguments)
{
    T *handle = nullptr;
    check(make(arguments..., &handle));
    return std::unique_ptr<T, void (*)(T *)>(handle, release);
}

} // namespace

int main()
{
    const std::array<double, 2> b{5, 12}, ones{1, 1};
    const std::array<int64_t, 3> counting{0, 1, 2};
    const sqlp_csc at{3, 2, counting.data(), counting.data() + 1, ones.data()};
    const sqlp_csc c{3, 1, counting.data(), counting.data(), ones.data()};
    const int64_t order = 3;

    const auto problem = owned(sqlp_problem_free, sqlp_problem_new, 2, b.data());
    const auto options = owned(sqlp_options_free, sqlp_options_new);
    check(sqlp_add_block(problem.get(), SQLP_SECOND_ORDER, &order, 1, &at, &c));
    try {
        check(sqlp_options_set(options.get(), "printlvl", 0));
    } catch (const std::runtime_error &error) {
        std::cout << error.what() << '\n';
        check(sqlp_options_set(options.get(), "printlevel", 0));
    }

    const auto solution = owned(sqlp_solution_free, sqlp_solve, problem.get(), options.get());
    std::array<double, 3> x{};
    check(sqlp_solution_x(solution.get(), 0, x.data(), x.size()));
    std::cout << "t = " << x[0] << '\n';
}
